#include "forms/boundary_owners.h"
#include "forms/forms.h"
#include "support/truth.h"

namespace dealrom::testing {

namespace {

const Settings channel{"Mesh/Cells = 12",        "Parameter b/Range = 1, 5",        "Field u/Diffusion = 1",
                       "Field u/Source = 1 + y", "Field u/Boundary left/Value = 1", "Quantity q/At = 0.7, 0.4"};

TEST(Forms, ALinearFluxIsProjectedExactlyAndKeepsItsBound) {
  Case flux(channel + Settings{"Field u/Nonlinear flux = b*u; 0"});
  Case carried(channel + Settings{"Field u/Velocity = b; 0"});
  EXPECT_TRUE(flux.full_model().linear());
  EXPECT_FALSE(flux.has("reduced.points"));
  EXPECT_WITHIN(flux["full.quantities.q"], carried["full.quantities.q"], 1e-12);
  EXPECT_WITHIN(flux["reduced.error_bound"], carried["reduced.error_bound"], 1e-3);
  EXPECT_GE(Truth(flux, 10).effectivities.at(0), 1);
  // Against the flow, the open end takes energy in.
  EXPECT_FALSE(Case(channel + Settings{"Field u/Nonlinear flux = -b*u; 0"}).has("reduced.error_bound"));
}

TEST(Forms, ALinearFluxHasItsDivergence) {
  // div (x u) = u + x u', and u = x² solves the equation.
  Case run({"Degree = 2", "Mesh/Cells = 3", "Field u/Diffusion = 1", "Field u/Nonlinear flux = x*u + x^2; 0",
            "Field u/Source = -2 + 3*x^2 + 2*x", "Field u/Boundary left/Value = 0", "Field u/Boundary right/Flux = 2",
            "Field u/Exact solution = x^2"});
  EXPECT_TRUE(run.full_model().linear());
  EXPECT_LT(run["reduced.error_vs_exact.l2_final"], 1e-11);
}

TEST(Forms, LinearSummandsAreSplitOff) {
  Case whole(channel + Settings{"Field u/Nonlinear reaction = b*(u - 2)"});
  EXPECT_TRUE(whole.has("reduced.error_bound"));
  EXPECT_WITHIN(whole["full.quantities.q"],
                Case(channel + Settings{"Field u/Linear reaction = b*(u - 2)"})["full.quantities.q"], 1e-12);

  Case mixed(channel + Settings{"Field u/Nonlinear reaction = u^3 - (1 - b*u)"});
  Case hidden(channel + Settings{"Field u/Nonlinear reaction = u*(u^2 + b) - 1"});
  EXPECT_EQ(mixed.full_model().stiffness.size(), hidden.full_model().stiffness.size() + 1);
  EXPECT_WITHIN(mixed["full.quantities.q"], hidden["full.quantities.q"], 1e-9);
  // A rate that only interpolation could separate stays where its author put it.
  EXPECT_FALSE(Case(channel + Settings{"Field u/Nonlinear reaction = u/(x + b)"}).full_model().linear());
}

TEST(Forms, TheTensorIsExactForAnyQuadraticTerm) {
  const Settings quadratic = channel + Settings{"Field u/Nonlinear reaction = b*(u - 1)*(u + x)",
                                                "Field u/Nonlinear flux = u^2/2; 0", "Reduction/Modes = 3"};
  for (const Settings &when : {Settings{}, Settings{"Time/End = 0.2", "Time/Step = 0.02"}}) {
    Case tensor(quadratic + when + Settings{"Reduction/Nonlinearity = tensor"});
    Case galerkin(quadratic + when + Settings{"Reduction/Nonlinearity = quadrature"});
    EXPECT_LT(tensor["reduced.points"], 40);
    const online::Answer a = tensor.saved_model().solve({4.5}, {false, false, true});
    const online::Answer b = galerkin.saved_model().solve({4.5}, {false, false, true});
    EXPECT_WITHIN(a.quantities[0], b.quantities[0], 1e-9);
    EXPECT_WITHIN(a.gradient.at(0).at(0), b.gradient.at(0).at(0), 1e-7);
  }
  EXPECT_TRUE(fails_with("needs a quadratic term", [] {
    Case{channel + Settings{"Field u/Nonlinear reaction = u^3", "Reduction/Nonlinearity = tensor"}};
  }));
}

/// A problem that the library does not have, in a page of formulas: a clamped elastic body that creeps, whose force may
/// resist its slopes. Without `Lame` it is incompressible, and has a pressure.
class Creep final : public Problem {
public:
  explicit Creep(Setting &setting) : setting(setting) {
    Section &section = setting.input.section("Creep");
    shear = setting.datum(section.get("Shear", "1", ""));
    lame = setting.datum(section.get("Lame", "", ""));
    hardening = setting.datum(section.get("Hardening", "0", ""));
    force = setting.components(section.get("Force", "", ""));
    exact = setting.components(section.get("Exact", "", ""));
  }

  std::vector<FieldDescription> fields() const override {
    std::vector<FieldDescription> all{{"displacement", {"ux", "uy"}, 2}};
    if (lame.entry.empty())
      all.push_back({"p", {"p"}, 1, {}, true, true});
    return all;
  }

  Terms terms(std::shared_ptr<const Discretisation> discretisation) override {
    const Space &space = discretisation->space_of(0);
    struct Support {
      Entry title{"", "left", {}};
    };
    const std::vector<int> clamped = BoundaryOwners(std::vector<Support>(1), setting, space).nodes({true})[0];
    Forms forms(setting, std::move(discretisation));
    const Expression divergence = forms.unknown(0, 0) + forms.unknown(1, 1);
    for (const int c : {0, 1}) {
      for (const int d : {0, 1})
        forms.add({c, d}, {shear.expression * (forms.unknown(c, d) + forms.unknown(d, c)), shear.entry});
      forms.add({c, c}, {lame.entry.empty() ? -forms.unknown(2) : lame.expression * divergence, lame.entry});
      forms.add({c, 0}, {hardening.expression * power(forms.unknown(c, 0), 3), hardening.entry});
      forms.set_capacity(c, {1, {}});
      forms.add_source(c, force[c]);
      forms.prescribe(c, clamped);
      if (!exact[c].entry.empty())
        forms.terms.exact[c] = exact[c];
    }
    if (lame.entry.empty())
      forms.add({2}, {-divergence, {}});
    return forms.finish();
  }

private:
  const Setting &setting;
  Datum shear, lame, hardening;
  std::vector<Datum> force, exact;
};

Settings creep(const Settings &more) {
  [[maybe_unused]] static const bool registered = Problems::add<Creep>("creep");
  return Settings{"Problem = creep",           "Mesh/Cells = 6",       "Parameter a/Range = 1, 3",
                  "Creep/Force = 1; a*x",      "Quantity tip/Of = uy", "Quantity tip/At = 1, 0.5",
                  "Reduction/Test samples = 3"} +
         more;
}

TEST(NewProblem, HasItsExactSolution) {
  // A bar under its own weight along x, without Poisson's effect.
  Case run(creep({"Creep/Lame = 0", "Creep/Shear = a", "Creep/Force = 1; 0", "Creep/Exact = (x - x^2/2)/(2*a); 0"}));
  EXPECT_LT(run["reduced.error_vs_exact.l2_final_relative"], 1e-10);
}

TEST(NewProblem, GetsEveryReductorAndTheErrorBound) {
  const Settings with_plugin = creep(
      {concat("Plugins = ", BUILD_FOLDER, "/libextensions.so"), "Creep/Lame = 2", "Time/End = 1", "Time/Step = 0.05"});
  for (const std::string method : {"pod", "greedy", "krylov", "extrapolation", "random sampling", "one pass"}) {
    Case run(with_plugin + Settings{"Reduction/Method = " + method});
    EXPECT_TRUE(run.ok()) << method;
    const Truth truth(run, 3);
    EXPECT_LE(truth.worst(), 1) << method;
    EXPECT_TRUE(run.saved_model().solve({2.0}).error_bound) << method;
    EXPECT_GE(truth.effectivities.at(0), 1) << method;
  }
  Case steady(creep({"Creep/Lame = a^2", "Creep/Shear = 4 - a"}));
  EXPECT_TRUE(steady.has("reduced.error_bound"));
  const Truth truth(steady, 10);
  EXPECT_LE(truth.worst(), 1);
  EXPECT_GE(truth.effectivities.at(0), 1);
}

TEST(NewProblem, GetsEveryHyperReducer) {
  for (const std::string &how : HyperReducers::names()) {
    const Settings settings = creep({"Creep/Lame = 2", "Creep/Hardening = 0.05", "Reduction/Nonlinearity = " + how});
    if (how == "interpolated" || how == "tensor") {
      EXPECT_TRUE(fails_with("Use deim", [&] { Case{settings}; }));
      continue;
    }
    Case run(settings);
    EXPECT_TRUE(run.ok()) << how;
    EXPECT_LE(Truth(run, 5).worst(), 1) << how;
  }
}

TEST(NewProblem, WithAMultiplierGetsTheMethodsOfFlows) {
  for (const char *method : {"pod", "greedy", "random sampling"}) {
    Case run(creep({"Creep/Shear = 1 + a*y", concat("Reduction/Method = ", method)}));
    EXPECT_TRUE(run.ok()) << method;
    EXPECT_LE(Truth(run, 5).worst(), method == std::string("random sampling") ? 100 : 1) << method;
  }
  // It is the limit of a body that can hardly be compressed.
  EXPECT_WITHIN(Case(creep({"Mesh/Cells = 24", "Reduction/Method = none"}))["full.quantities.tip"],
                Case(creep({"Mesh/Cells = 24", "Creep/Lame = 300", "Reduction/Method = none"}))["full.quantities.tip"],
                0.01);
  EXPECT_TRUE(fails_with("multiplier", [] { Case{creep({"Reduction/Method = krylov"})}; }));
  Case hardening(creep({"Creep/Hardening = 1"}));
  EXPECT_TRUE(hardening.ok());
  EXPECT_LE(Truth(hardening, 5).worst(), 1);
}

} // namespace

} // namespace dealrom::testing
