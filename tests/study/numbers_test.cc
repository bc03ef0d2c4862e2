#include "support/case.h"

namespace dealrom::testing {
namespace {

/// One problem, with L, S, U and V as the units of length, of time and of its two fields, and with u counted from Z.
Settings in_units(const std::string &units, bool nonlinear, const std::string &method) {
  return {"Constants = " + units,
          "Mesh/Upper corner = L, L",
          "Mesh/Cells = 10",
          "Time/End = S",
          "Time/Step = S/20",
          "Parameter q/Range = U/S, 3*U/S",
          "Field u/Diffusion = 0.1*L^2/S",
          "Field u/Initial value = Z",
          "Field u/Source = q*exp(-20*((x/L-0.3)^2 + (y/L-0.6)^2))",
          concat("Field u/Nonlinear reaction = ", nonlinear ? "5*(u-Z)*v/(V*S)" : "0"),
          "Field u/Boundary left/Value = Z",
          "Field u/Boundary top/Transfer coefficient = L/S",
          "Field u/Boundary top/Ambient value = Z",
          "Field v/Diffusion = 0.05*L^2/S",
          "Field v/Linear reaction = v/S - 4*V*(u-Z)/(U*S)",
          "Field v/Boundary right/Value = V*t/S",
          "Quantity a/Of = u",
          "Quantity a/At = L/2, L/2",
          "Quantity b/Of = v",
          "Quantity b/Mean over = domain",
          "Reduction/Training samples = 4",
          "Reduction/Test samples = 2",
          "Reduction/Method = " + method};
}

TEST(Units, DoNotChangeTheRelativeError) {
  for (const auto &[nonlinear, method] :
       {std::pair{true, "pod"}, {false, "krylov"}, {false, "greedy"}, {true, "extrapolation"}}) {
    Case plain(in_units("L = 1, S = 1, U = 1, V = 1, Z = 0", nonlinear, method));
    ASSERT_TRUE(plain.ok()) << method;
    for (const char *units :
         {"L = 1e-6, S = 1e-9, U = 1e12, V = 1e12, Z = 0", "L = 1e3, S = 3e7, U = 1e-9, V = 1e-9, Z = 0"}) {
      Case scaled(in_units(units, nonlinear, method));
      EXPECT_EQ(scaled["reduced.size"], plain["reduced.size"]) << method << ", " << units;
      EXPECT_NEAR(scaled.error(), plain.error(), 0.05 * plain.error() + 1e-9) << method << ", " << units;
    }
  }
}

TEST(Units, ASmallFieldAndOneInKelvinAreAsAccurate) {
  for (const auto &[nonlinear, method] :
       {std::pair{true, "pod"}, {false, "krylov"}, {false, "greedy"}, {true, "extrapolation"}}) {
    Case plain(in_units("L = 1, S = 1, U = 1, V = 1, Z = 0", nonlinear, method));
    for (const auto &[u, v, zero] : {std::tuple{1.0, 1e-9, 0.0}, {1e-9, 1.0, 0.0}, {100.0, 1.0, 273.15}}) {
      SCOPED_TRACE(concat(method, ": ", u, ", ", v, ", ", zero));
      Case run(in_units(concat("L = 1, S = 1, U = ", u, ", V = ", v, ", Z = ", zero), nonlinear, method));
      EXPECT_TRUE(run.ok());
      EXPECT_WITHIN((run["full.quantities.a"] - zero) / u, plain["full.quantities.a"], 1e-7);
      EXPECT_WITHIN(run["full.quantities.b"] / v, plain["full.quantities.b"], 1e-7);
      EXPECT_WITHIN(run["reduced.quantities.a"], run["full.quantities.a"], 1e-3);
      EXPECT_WITHIN(run["reduced.quantities.b"], run["full.quantities.b"], 1e-3);
    }
  }
}

TEST(Degenerate, DataWorkWithEveryMethod) {
  const Settings small{"Mesh/Cells = 6", "Time/Step = 0.05", "Quantity mean/Mean over = domain",
                       "Reduction/Training samples = 5"};
  for (const char *method : {"pod", "greedy", "krylov", "extrapolation"})
    for (const auto &[mean, settings] : std::vector<std::pair<double, Settings>>{
             {0, {"Field u/Source = 0"}},
             {0.5, {"Field u/Source = 0", "Field u/Initial value = x", "Field u/Boundary all/Value = x"}},
             {2,
              {"Parameter k/Range = 2, 2", "Field u/Source = 0", "Field u/Initial value = k",
               "Field u/Boundary all/Value = k"}}}) {
      Case run("heat", small + settings + Settings{concat("Reduction/Method = ", method)});
      EXPECT_TRUE(run.ok()) << method << mean;
      EXPECT_NEAR(run.saved_model().solve(run.saved_model().nominal_sample()).quantities[0], mean, 1e-10) << method;
    }
}

TEST(Degenerate, ProblemsAreNamed) {
  const auto refused = [](const std::string &part, const char *example, const Settings &settings) {
    return fails_with(part, [&] { Case(example, settings); });
  };
  EXPECT_TRUE(refused("negative", "heat", {"Field u/Diffusion = x - 0.5"}));
  EXPECT_TRUE(refused("Move it to Nonlinear reaction", "heat", {"Field u/Linear reaction = u^2"}));
  EXPECT_TRUE(refused("singular", "", {"Field u/Diffusion = 1", "Field u/Source = 1"}));
  EXPECT_TRUE(refused("10000000 steps", "heat", {"Time/Step = 1e-9"}));
  EXPECT_TRUE(refused("1000000", "thermal_block", {"Reduction/Training samples = 1e7"}));
  EXPECT_TRUE(refused("memory", "ignition",
                      {"Time/Step = 1e-6", "Reduction/Method = pod", "Reduction/Training samples = 1e6"}));
  EXPECT_TRUE(refused("letters", "heat", {"Quantity <b>/At = 0, 0"}));
  EXPECT_TRUE(refused("letters", "heat", {"Field ..\\x/Diffusion = 1"}));
  EXPECT_TRUE(Case("heat", {"Time/Step = 0.3"}).warned_of("4 steps of 0.25"));
  EXPECT_TRUE(Case("heat", {"Reduction/Snapshot steps = 3"}).warned_of("no effect"));
  EXPECT_TRUE(Case("heat", {"Field u/Boundary Left/Value = 1", "Mesh/Cells = 4"}).ok());
}

} // namespace
} // namespace dealrom::testing
