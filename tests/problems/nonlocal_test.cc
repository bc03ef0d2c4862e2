#include "support/case.h"

namespace dealrom::testing {
namespace {

const std::string full_error = "full.error_vs_exact.l2_final_relative";
const std::string reduced_error = "reduced.error_vs_exact.l2_final_relative";

TEST(ZhangTable1, DownToATwentieth) {
  for (const auto &[n_cells, full, reduced] :
       {std::tuple{5, 1.6720e-4, 1.6720e-4}, {10, 4.1260e-5, 4.1278e-5}, {20, 1.0193e-5, 1.0209e-5}}) {
    Case run("nonlocal_cubic", {concat("Mesh/Cells = ", n_cells)});
    EXPECT_WITHIN(run[full_error], full, 0.01);
    EXPECT_WITHIN(run[reduced_error], reduced, 0.01);
  }
}

TEST(ZhangExamples, TheSecondDrifts) {
  Case run("nonlocal_decay", {});
  EXPECT_WITHIN(run[full_error], 5.98e-5, 0.02);
  EXPECT_GT(run[reduced_error], 2e-4);
  EXPECT_LT(run[reduced_error], 4e-4);
  EXPECT_WITHIN(Case("nonlocal_decay", {"Reduction/Lifts = harmonic"})[reduced_error], 5.98e-5, 0.02);
}

TEST(ZhangExamples, TheThirdHasASingularKernel) {
  Case run("nonlocal_singular", {});
  EXPECT_WITHIN(run[full_error], 5.02e-8, 0.02);
  EXPECT_WITHIN(run[reduced_error], 5.03e-8, 0.02);
}

/// A kernel that is scaled to the Laplacian acts as it does on cubic polynomials.
Settings steady_cubic(int dimension, const std::string &kernel, double horizon) {
  const std::string u = dimension == 1 ? "x^3" : dimension == 2 ? "x^3 + x*y^2" : "x^3 + x*y^2 + z^2";
  return {concat("Dimension = ", dimension),
          "Problem = nonlocal diffusion",
          concat("Nonlocal/Horizon = ", horizon),
          "Nonlocal/Kernel = " + kernel,
          concat("Field u/Source = ", dimension == 1   ? "-6*x"
                                      : dimension == 2 ? "-8*x"
                                                       : "-8*x - 2"),
          "Field u/Collar value = " + u,
          "Field u/Exact solution = " + u,
          "Quantity mean/Mean over = domain",
          "Reduction/Method = none"};
}

void expect_second_order(const Settings &settings, const std::string &coarse, const std::string &fine) {
  const double ratio = Case(settings + Settings{coarse})[full_error] / Case(settings + Settings{fine})[full_error];
  EXPECT_NEAR(std::log2(ratio), 2, 0.15) << join(settings);
}

TEST(NonlocalOrders, InEveryDimensionAndForEveryKindOfKernel) {
  for (const char *kernel : {"constant", "peridynamic", "6/delta^3 * (1 - r/delta)"})
    expect_second_order(steady_cubic(1, kernel, 0.25), "Mesh/Cells = 64", "Mesh/Cells = 128");
  for (const char *kernel : {"constant", "3/(pi*delta^3*r)", "20/(pi*delta^4) * (1 - r/delta)"})
    expect_second_order(steady_cubic(2, kernel, 0.25), "Mesh/Cells = 16", "Mesh/Cells = 32");
  for (const char *kernel : {"constant", "peridynamic"})
    expect_second_order(steady_cubic(3, kernel, 0.5), "Mesh/Cells = 4", "Mesh/Cells = 8");
}

TEST(NonlocalOrders, ForAHorizonThatIsNoMultipleOfTheCells) {
  expect_second_order(steady_cubic(1, "peridynamic", 0.2137), "Mesh/Cells = 100", "Mesh/Cells = 200");
  expect_second_order(steady_cubic(2, "constant", 0.237), "Mesh/Cells = 16", "Mesh/Cells = 32");
}

TEST(NonlocalOrders, OnAnUnstructuredMeshWithAHole) {
  const Settings file{"Mesh/File = " + (project / "prm/meshes/lake.msh").string(), "Nonlocal/Collar region = collar"};
  for (const char *kernel : {"constant", "peridynamic"})
    expect_second_order(steady_cubic(2, kernel, 0.12) + file, "Mesh/Refinements = 0", "Mesh/Refinements = 1");
}

TEST(NonlocalOrders, TheHeatEquationAsTheHorizonShrinks) {
  // The heat equation's solution misses the nonlocal one by a multiple of the horizon's square.
  for (const int dim : {1, 2}) {
    const std::string u = dim == 1 ? "sin(pi*x)*exp(-pi^2*t)" : "sin(pi*x)*sin(pi*y)*exp(-2*pi^2*t)";
    const auto error = [&](double horizon, int n_cells) {
      return Case({concat("Dimension = ", dim), "Problem = nonlocal diffusion", concat("Nonlocal/Horizon = ", horizon),
                   concat("Mesh/Cells = ", n_cells), "Time/End = 0.05", "Time/Step = 0.01", "Time/Scheme = cg2",
                   "Field u/Initial value = " + u, "Field u/Collar value = " + u, "Field u/Exact solution = " + u,
                   "Reduction/Method = none"})["full.error_vs_exact.l2_final"];
    };
    const double wide = error(0.4, dim == 1 ? 200 : 20);
    const double narrow = error(0.2, dim == 1 ? 400 : 80);
    EXPECT_NEAR(std::log2(wide / narrow), 2, 0.3) << dim;
    // The decay rate k² falls short by k⁴ δ² / (4 dim + 16).
    const double square = dim * M_PI * M_PI;
    const double norm = std::pow(0.5, dim / 2.0) * std::exp(-0.05 * square);
    EXPECT_WITHIN(narrow, 0.05 * square * square * 0.04 / (4 * dim + 16) * norm, 0.15) << dim;
  }
}

TEST(Nonlocal, TheStencilGivesTheStoredMatrix) {
  for (const int dim : {1, 2, 3})
    for (const char *ball : {"no caps", "barycentre"}) {
      const Settings settings =
          steady_cubic(dim, dim == 3 ? "constant" : "peridynamic", dim == 3 ? 0.6 : 0.3) +
          Settings{dim == 3 ? "Mesh/Cells = 3" : "Mesh/Cells = 10", concat("Nonlocal/Ball = ", ball)};
      EXPECT_WITHIN(Case(settings + Settings{"Nonlocal/Stencil = false"})["full.quantities.mean"],
                    Case(settings)["full.quantities.mean"], 1e-9)
          << dim << ball;
    }
}

const Settings parametric{"Problem = nonlocal diffusion", "Mesh/Cells = 12",
                          "Nonlocal/Horizon = 0.3",       "Parameter k/Range = 0.1, 2",
                          "Parameter g/Range = -1, 1",    "Field u/Source = k*exp(-20*((x-0.3)^2 + (y-0.6)^2))",
                          "Field u/Collar value = g*x*y", "Quantity mean/Mean over = domain",
                          "Reduction/Test samples = 3"};

TEST(Nonlocal, EveryMethodMeetsTheToleranceAndKeepsItsBound) {
  const Settings in_time{"Time/End = 0.3", "Time/Step = 0.01", "Field u/Collar value = g*x*y*sin(9*t)"};
  const Settings in_kernel{"Nonlocal/Kernel = k*(1 - r/delta)/delta^4"};
  for (const auto &[method, settings] : {std::pair{"greedy", in_kernel},
                                         {"greedy", in_kernel + in_time},
                                         {"krylov", in_time},
                                         {"pod", in_kernel + Settings{"Nonlocal/Stencil = false"}},
                                         {"extrapolation", in_time + Settings{"Reduction/Training samples = 4"}}}) {
    Case run(parametric + settings + Settings{concat("Reduction/Method = ", method)});
    EXPECT_TRUE(run.ok()) << method;
    const double error = TrueError(run)(Eigen::Vector2d(0.37, 0.8));
    EXPECT_LE(error, 1e-4) << method;
    EXPECT_LE(error, run.saved_model().solve({0.37, 0.8}).error_bound.value()) << method;
  }
}

TEST(Nonlocal, ANonlinearReactionOnTheExamplesMesh) {
  Case run("nonlocal_plate", {"Time/End = 1", "Reduction/Training samples = 8", "Reduction/Test samples = 3"});
  EXPECT_TRUE(run.ok());
  EXPECT_WITHIN(run.saved_model().solve(run.saved_model().nominal_sample()).quantities[0],
                run["full.quantities.population"], 1e-3);
}

TEST(Nonlocal, BadInputIsNamed) {
  const auto refused = [](const std::string &part, const char *example, const Settings &settings) {
    return fails_with(part, [&] { Case(example, settings); });
  };
  EXPECT_TRUE(refused("too singular", "nonlocal_singular", {"Nonlocal/Kernel = 1/r^2"}));
  EXPECT_TRUE(refused("too singular", "nonlocal_decay", {"Nonlocal/Kernel = 1/r^1.5"}));
  EXPECT_TRUE(refused("negative", "nonlocal_decay", {"Nonlocal/Kernel = 0.2 - r"}));
  EXPECT_TRUE(refused("function of r", "nonlocal_decay", {"Nonlocal/Kernel = 1 + x"}));
  EXPECT_TRUE(refused("a factor", "nonlocal_plate", {"Nonlocal/Kernel = exp(-growth*r)"}));
  EXPECT_TRUE(refused("thick", "nonlocal_plate", {"Nonlocal/Horizon = 0.13"}));
  EXPECT_TRUE(refused("habitat", "nonlocal_plate", {"Nonlocal/Collar region = lake"}));
  EXPECT_TRUE(refused("Refine", "nonlocal_decay", {"Nonlocal/Horizon = 0.1"}));
  EXPECT_TRUE(refused("Diffusion", "nonlocal_decay", {"Field u/Diffusion = 1"}));
  EXPECT_TRUE(refused("memory", "nonlocal_decay", {"Nonlocal/Horizon = 1e5"}));
  EXPECT_TRUE(refused("memory", "nonlocal_singular",
                      {"Mesh/Cells = 1e6", "Nonlocal/Horizon = 0.2", "Nonlocal/Stencil = false"}));
}

} // namespace
} // namespace dealrom::testing
