#include <dealrom/plugin.h>

#include "support/case.h"

namespace dealrom::testing {
namespace {

struct Saturation {
  template <typename Number>
  Number operator()(Number u, Number rate) const {
    using std::exp;
    return exp(rate * u / (1 + 0.5 * u)) - 1;
  }
};

/// What `as_formulas` says, with a part that is not symmetric and one that needs the place and the time.
struct PredatorAndPrey {
  std::vector<std::string> fields{"prey", "predator"};
  std::vector<plugin::Coefficient> coefficients{{"Appetite", "", "How much is eaten."}};

  template <typename Number>
  void residual(plugin::Cell<Number> &cell) const {
    for (int q = 0; q < cell.n_points(); ++q) {
      const Number eaten = cell.coefficient(0, q) * cell.value(0, q) * cell.value(1, q);
      const double food = cell.point(q)[1] * cell.time() * cell.region();
      for (int i = 0; i < cell.n_shapes(); ++i) {
        const Number drift = cell.gradient(0, q)[0] + eaten - food;
        cell.add(0, i,
                 (0.2 * plugin::dot(cell.gradient(0, q), cell.shape_grad(i, q)) + drift * cell.shape_value(i, q)) *
                     cell.JxW(q));
        cell.add(1, i,
                 (0.1 * plugin::dot(cell.gradient(1, q), cell.shape_grad(i, q)) - eaten * cell.shape_value(i, q)) *
                     cell.JxW(q));
      }
    }
  }
};

/// Plane strain, on springs where it has faces.
struct Elastic {
  std::vector<std::string> fields{"ux", "uy"};
  std::vector<plugin::Coefficient> coefficients{
      {"Young modulus", "1", ""}, {"Poisson ratio", "0.3", ""}, {"Springs", "0", ""}};

  template <typename Number>
  void residual(plugin::Cell<Number> &cell) const {
    for (int q = 0; q < cell.n_points(); ++q) {
      const Number nu = cell.coefficient(1, q);
      const Number mu = cell.coefficient(0, q) / (2 + 2 * nu);
      const Number pressure = 2 * mu * nu / (1 - 2 * nu) * (cell.gradient(0, q)[0] + cell.gradient(1, q)[1]);
      for (int k = 0; k < 4 * cell.n_shapes(); ++k) {
        const int a = k % 2;
        const int b = k / 2 % 2;
        const Number stress = mu * (cell.gradient(a, q)[b] + cell.gradient(b, q)[a]) + (a == b ? 1 : 0) * pressure;
        cell.add(a, k / 4, stress * cell.shape_grad(k / 4, q)[b] * cell.JxW(q));
      }
    }
  }

  template <typename Number>
  void face_residual(plugin::Face<Number> &face) const {
    for (int q = 0; q < face.n_points(); ++q) {
      const Number push =
          face.coefficient(2, q) * (face.value(0, q) * face.normal(q)[0] + face.value(1, q) * face.normal(q)[1]);
      for (int k = 0; k < 2 * face.n_shapes(); ++k)
        face.add(k % 2, k / 2, push * face.normal(q)[k % 2] * face.shape_value(k / 2, q) * face.JxW(q));
    }
  }
};

/// Its conductivity is that of the cell's mean temperature, so it is no sum over points. Its faces radiate.
struct Lumped {
  std::vector<std::string> fields{"T"};
  std::vector<plugin::Coefficient> coefficients{{"Emissivity", "1", ""}};

  template <typename Number>
  void residual(plugin::Cell<Number> &cell) const {
    Number mean = 0;
    for (int q = 0; q < cell.n_points(); ++q)
      mean += cell.value(0, q) / cell.n_points();
    for (int q = 0; q < cell.n_points(); ++q)
      for (int i = 0; i < cell.n_shapes(); ++i)
        cell.add(0, i, (1 + mean) * (1 + mean) * plugin::dot(cell.gradient(0, q), cell.shape_grad(i, q)) * cell.JxW(q));
  }

  template <typename Number>
  void face_residual(plugin::Face<Number> &face) const {
    for (int q = 0; q < face.n_points(); ++q)
      for (int i = 0; i < face.n_shapes(); ++i)
        face.add(0, i,
                 face.coefficient(0, q) * face.value(0, q) * face.value(0, q) * face.shape_value(i, q) * face.JxW(q));
  }
};

struct Guarded {
  std::vector<std::string> fields{"T"};
  std::vector<plugin::Coefficient> coefficients;

  template <typename Number>
  void residual(plugin::Cell<Number> &cell) const {
    for (int q = 0; q < cell.n_points(); ++q) {
      if (cell.value(0, q) < 100)
        throw std::domain_error("too cold");
      for (int i = 0; i < cell.n_shapes(); ++i)
        cell.add(0, i, cell.value(0, q) * plugin::dot(cell.gradient(0, q), cell.shape_grad(i, q)) * cell.JxW(q));
    }
  }
};

const bool registered = plugin::add_problem<Guarded>("guarded") && plugin::add_problem<Elastic>("elastic") &&
                        plugin::add_problem<Lumped>("lumped") && plugin::add_function<Saturation>("saturation") &&
                        plugin::add_problem<PredatorAndPrey>("predator and prey");

const Settings habitat{"Mesh/Cells = 12",
                       "Mesh/Regions = 2, 1",
                       "Time/End = 0.5",
                       "Time/Step = 0.05",
                       "Parameter a/Range = 1, 2",
                       "Field predator/Initial value = 1 + y",
                       "Field prey/Initial value = 1 + x",
                       "Field prey/Boundary left/Value = 1",
                       "Quantity left/Of = predator",
                       "Quantity left/Mean over = domain",
                       "Reduction/Test samples = 3"};
const Settings as_residual{"Problem = predator and prey", "Predator and prey/Appetite = a*(1 + x*t)"};
const Settings as_formulas{
    "Field prey/Diffusion = 0.2",     "Field prey/Velocity = 1; 0",
    "Field prey/Source = y*t*region", "Field prey/Nonlinear reaction = a*(1 + x*t)*prey*predator",
    "Field predator/Diffusion = 0.1", "Field predator/Nonlinear reaction = -a*(1 + x*t)*prey*predator"};

const Settings conduction{"Plugins = " BUILD_FOLDER "/libconduction.so", "Problem = conduction"};
const Settings extensions{"Plugins = " BUILD_FOLDER "/libextensions.so"};
const Settings heated_plate = conduction + Settings{"Mesh/Cells = 20",
                                                    "Parameter beta/Range = 0, 1",
                                                    "Parameter power/Range = 5, 30",
                                                    "Conduction/Temperature coefficient = beta",
                                                    "Field T/Source = power*(1 + x*y)",
                                                    "Field T/Boundary left, top/Value = 0.5*x",
                                                    "Quantity q/At = 0.7, 0.3",
                                                    "Reduction/Tolerance = 1e-3",
                                                    "Reduction/Test samples = 5"};

// With Kirchhoff's transform, log(1 + T) solves the linear equation.
TEST(PluginProblem, ConvergesToTheExactSolution) {
  for (const auto &[dimension, type, degree] :
       {std::tuple{1, "cube", 2}, {2, "cube", 1}, {2, "simplex", 2}, {3, "cube", 1}}) {
    const std::string exact = concat("exp(sin(2*x)", dimension > 1 ? "*cos(y)" : "", ") - 1");
    std::vector<double> errors;
    for (const int cells : {6, 12})
      errors.push_back(
          Case(conduction + Settings{concat("Dimension = ", dimension), concat("Degree = ", degree),
                                     concat("Mesh/Cell type = ", type), concat("Mesh/Cells = ", cells),
                                     "Conduction/Temperature coefficient = 1",
                                     concat("Field T/Source = sin(2*x)*", dimension > 1 ? "5*cos(y)" : "4"),
                                     "Field T/Boundary all/Value = " + exact, "Field T/Exact solution = " + exact,
                                     "Reduction/Method = none"})["full.error_vs_exact.l2_final"]);
    EXPECT_NEAR(std::log2(errors[0] / errors[1]), degree + 1, 0.15) << dimension << type;
  }
}

TEST(PluginProblem, GetsEverySamplingMethod) {
  for (const char *method : {"automatic", "deim", "qdeim", "gappy", "quadrature"})
    for (const char *end : {"0", "0.5"}) {
      SCOPED_TRACE(concat(method, " to ", end));
      Case run(heated_plate + Settings{concat("Reduction/Nonlinearity = ", method), concat("Time/End = ", end),
                                       "Time/Step = 0.05", "Time/Scheme = bdf2", "Field T/Initial value = 0.5*x"});
      EXPECT_TRUE(run.ok());
      EXPECT_LE(TrueError(run)(Vector{{0.9, 27}}), 1e-3);
      EXPECT_EQ(run["reduced.points"] == run["full.unknowns"], method == std::string("quadrature"));
    }
}

TEST(PluginProblem, ItsSampleMeshDoesNotGrowWithTheMesh) {
  Case coarse(heated_plate);
  Case fine(heated_plate + Settings{"Mesh/Cells = 60"});
  EXPECT_TRUE(fine.ok());
  EXPECT_LT(fine["reduced.points"], 1.6 * coarse["reduced.points"]);
  expect_gradients_match_differences(fine.saved_model());
}

TEST(PluginProblem, AgreesWithTheSameEquationsAsFormulas) {
  Case formulas(habitat + as_formulas + Settings{"Reduction/Method = none"});
  for (const char *method : {"pod", "greedy", "extrapolation"}) {
    Case residual(habitat + as_residual +
                  Settings{concat("Reduction/Method = ", method), "Reduction/Training samples = 8"});
    EXPECT_TRUE(residual.ok()) << method;
    EXPECT_WITHIN(residual["full.quantities.left"], formulas["full.quantities.left"], 1e-9);
    expect_gradients_match_differences(residual.saved_model());
  }
}

// A bar that is pulled at one end, and rests on springs at the other.
TEST(PluginProblem, ALinearResidualIsProjectedExactly) {
  const Settings bar{"Problem = elastic",
                     "Mesh/Cells = 6",
                     "Parameter E/Range = 7e10, 2e11",
                     "Elastic/Young modulus = E",
                     "Elastic/Springs = 1e11",
                     "Elastic/Boundaries = left",
                     "Field ux/Boundary right/Flux = 1e6",
                     "Field uy/Boundary bottom/Value = 0",
                     "Quantity end/Of = ux",
                     "Quantity end/Mean over = right",
                     "Quantity held/Of = ux",
                     "Quantity held/Flux through = left"};
  for (const bool varies : {false, true}) {
    Case run(bar + (varies ? Settings{"Parameter nu/Range = 0.1, 0.45", "Elastic/Poisson ratio = nu"} : Settings()));
    EXPECT_TRUE(run.ok());
    EXPECT_TRUE(run.full_model().linear());
    EXPECT_LE(run.full_model().stiffness.size(), 5);
    const online::Answer answer = run.saved_model().solve(varies ? std::vector{1e11, 0.4} : std::vector{1e11});
    EXPECT_WITHIN(answer.quantities[0], 1e-5 * (2 - (varies ? 0.16 : 0.09)), 1e-9);
    EXPECT_WITHIN(answer.quantities[1], -1e6, 1e-9);
    EXPECT_EQ(run.saved_model().info().find("the problem elastic") != std::string::npos, varies);
    expect_gradients_match_differences(run.saved_model());
  }
}

TEST(PluginProblem, OneThatIsNoSumOverPointsIsSampledByRows) {
  // (1 + T)³/3 is linear, and falls by e T(1)² from its value 9 on the left.
  const Settings bar{"Problem = lumped",          "Dimension = 1",
                     "Parameter e/Range = 4, 8",  "Lumped/Emissivity = e",
                     "Lumped/Boundaries = right", "Field T/Boundary left/Value = 2",
                     "Quantity end/At = 1",       "Quantity in/Flux through = left"};
  Case run(bar);
  EXPECT_TRUE(run.ok());
  EXPECT_EQ(run.at("reduced.nonlinearity"), "gappy on a sample mesh");
  const online::Answer answer = run.saved_model().solve({19.0 / 3});
  EXPECT_NEAR(answer.quantities[0], 1, 1e-4);
  EXPECT_NEAR(answer.quantities[1], 19.0 / 3, 1e-3);
  EXPECT_TRUE(fails_with("no sum over its points",
                         [&] { Case(bar + Settings{"Reduction/Nonlinearity = empirical quadrature"}); }));
}

TEST(PluginProblem, MayRefuseTheStatesOfTheTrials) {
  Case run({"Problem = guarded", "Dimension = 1", "Field T/Initial value = 300", "Field T/Boundary left/Value = 300",
            "Field T/Boundary right/Value = 400", "Quantity middle/At = 0.5"});
  EXPECT_WITHIN(run["reduced.quantities.middle"], std::sqrt(125e3), 1e-6);
}

TEST(PluginProblem, BadInputIsNamed) {
  const auto refused = [](const char *part, const Settings &settings) {
    return fails_with(part, [&] { Case{settings}; });
  };
  EXPECT_TRUE(refused("subsection Predator and prey", habitat + Settings{as_residual[0]}));
  EXPECT_TRUE(refused("'Conductivity'", heated_plate + Settings{"Conduction/Conductivty = 2"}));
  EXPECT_TRUE(refused("depends on a field", heated_plate + Settings{"Conduction/Conductivity = T"}));
  EXPECT_TRUE(refused("Use deim or gappy", heated_plate + Settings{"Reduction/Nonlinearity = interpolated"}));
  EXPECT_TRUE(refused("Initial value",
                      conduction + Settings{"Conduction/Temperature coefficient = 1", "Field T/Initial value = -1"}));
  EXPECT_TRUE(refused("takes 2 arguments", {"Field u/Nonlinear reaction = saturation(u)"}));
}

TEST(TwoRanksPlugin, GivesTheSameModel) {
  const Settings settings = habitat + as_residual + Settings{"Reduction/Modes = 6", "Reduction/Points = 16"};
  Case together(settings, MPI_COMM_WORLD);
  Case alone(settings);
  EXPECT_WITHIN(together["full.quantities.left"], alone["full.quantities.left"], 1e-9);
  EXPECT_WITHIN(together["reduced.quantities.left"], alone["reduced.quantities.left"], 1e-6);
}

TEST(PluginFunction, IsDifferentiatedLikeItsFormula) {
  const Settings small{"Mesh/Cells = 10", "Time/Step = 0.1", "Reduction/Modes = 6", "Reduction/Points = 8",
                       "Reduction/Test samples = 0"};
  Case formula("ignition", small);
  Case function("ignition", small + Settings{"Field T/Nonlinear reaction = -0.5*saturation(T, activation)"});
  const online::Answer expected = formula.saved_model().solve({0.4, 1.2}, {false, false, true});
  const online::Answer found = function.saved_model().solve({0.4, 1.2}, {false, false, true});
  EXPECT_WITHIN(found.quantities[0], expected.quantities[0], 1e-9);
  EXPECT_WITHIN(found.gradient[0][1], expected.gradient[0][1], 1e-8);
  EXPECT_NE(function.saved_model().info().find("the function saturation"), std::string::npos);
}

TEST(PluginFunction, ServesInWeightsAndInData) {
  Case run({"Dimension = 1", "Parameter k/Range = 1, 2", "Field u/Diffusion = saturation(2, k)",
            "Field u/Source = saturation(2, 1) + 0*x + saturation(x, 0)", "Field u/Boundary all/Value = 0",
            "Quantity middle/At = 0.5"});
  const online::Answer answer = run.saved_model().solve({1.5}, {true, false, true});
  const double exact = std::expm1(1) / std::expm1(1.5) / 8;
  EXPECT_WITHIN(answer.quantities[0], exact, 1e-10);
  EXPECT_WITHIN(answer.gradient[0][0], -exact * std::exp(1.5) / std::expm1(1.5), 1e-10);
}

TEST(PluginKernel, IsScaledToTheLaplacian) {
  const Settings strip =
      extensions + Settings{"Problem = nonlocal diffusion", "Dimension = 1",      "Mesh/Cells = 40",
                            "Nonlocal/Horizon = 0.2",       "Field u/Source = 1", "Quantity middle/At = 0.5",
                            "Reduction/Method = none"};
  EXPECT_WITHIN(Case(strip + Settings{"Nonlocal/Kernel = tent"})["full.quantities.middle"],
                Case(strip + Settings{"Nonlocal/Kernel = 6/delta^3 * (1 - r/delta)"})["full.quantities.middle"], 1e-7);
}

struct ByEstimates {
  void operator()(plugin::Training &training) const {
    for (const plugin::Training::Sample &sample : training.samples(200))
      if (training.estimate(sample) > training.target())
        training.add(training.solve(sample).back());
  }
};

struct Idle {
  void operator()(plugin::Training & /*training*/) const {}
};

const bool has_reductors = plugin::add_reductor<ByEstimates>("by estimates") && plugin::add_reductor<Idle>("idle");

TEST(PluginReductor, GetsTheBoundAndTheCheck) {
  for (const char *method : {"one pass", "by estimates"}) {
    Case run("thermal_block", extensions + Settings{"Mesh/Cells = 16", concat("Reduction/Method = ", method)});
    EXPECT_TRUE(run.ok()) << method;
    const double error = TrueError(run)(Vector{{0.2, 0.9, 0.4, 0.7}});
    EXPECT_LE(error, 1e-4);
    EXPECT_LE(error, run.saved_model().solve({0.2, 0.9, 0.4, 0.7}).error_bound.value());
  }
  for (const char *compare : {"true", "false"})
    EXPECT_FALSE(Case("thermal_block", {"Mesh/Cells = 4", "Reduction/Method = idle",
                                        concat("Reduction/Compare with full model = ", compare)})
                     .ok());
}

TEST(PluginReductor, CannotTakeANameThatIsInUse) {
  for (const char *name : {"POD", "automatic", "random sampling", "idle"})
    EXPECT_TRUE(fails_with("is taken", [&] { plugin::add_reductor<Idle>(name); }));
  for (const char *name : {"sin", "t", "u1"})
    EXPECT_TRUE(fails_with("is taken", [&] { plugin::add_function<Saturation>(name); }));
  EXPECT_TRUE(fails_with("is taken", [] { plugin::add_problem<PredatorAndPrey>("navier stokes"); }));
}

} // namespace
} // namespace dealrom::testing
