#include "support/case.h"

namespace dealrom::testing {
namespace {

const Settings small_cavity{"Mesh/Cells = 6", "Parameter nu/Range = 0.05, 0.5", "Quantity corner/Of = p",
                            "Quantity corner/At = 0.6, 0.7"};

/// The worst error of the saved model at samples that the run has not seen.
double worst_fresh_error(Case &run) {
  TrueError error(run);
  std::mt19937_64 generator(77);
  double worst = 0;
  for (int i = 0; i < 10; ++i)
    worst = std::max(worst, error(run.full_model().parameters.random_sample(generator)));
  return worst;
}

TEST(FlowTraining, EveryMethodMeetsTheTolerance) {
  for (const char *method : {"greedy", "pod"})
    for (const char *form : {"tensor", "quadrature", "deim", "qdeim", "gappy"}) {
      SCOPED_TRACE(concat(method, ", ", form));
      Case run("cavity",
               small_cavity + Settings{concat("Reduction/Method = ", method), "Reduction/Training samples = 100",
                                       concat("Reduction/Nonlinearity = ", form)});
      EXPECT_TRUE(run.ok());
      EXPECT_LE(worst_fresh_error(run), 1e-4);
      EXPECT_LT(run["reduced.error_vs_full.pressure_l2_relative"], 1e-3);
    }
}

TEST(FlowTraining, RandomSamplingWithEachSourceOfNonlinearSnapshots) {
  for (const char *source : {"basis", "all", "mixed"}) {
    SCOPED_TRACE(source);
    Case run("cavity", small_cavity + Settings{"Reduction/Method = random sampling", "Reduction/Training samples = 200",
                                               "Reduction/Nonlinearity = deim",
                                               concat("Reduction/Nonlinear snapshots = ", source)});
    EXPECT_TRUE(run.ok());
    EXPECT_LT(run["reduced.snapshots"], 60);
    EXPECT_LT(run["reduced.test.mean_indicator"], 1e-4);
    EXPECT_LT(run["reduced.test.median_error"], 1e-4);
  }
}

TEST(FlowTraining, SupremizersKeepTheInfSupConstantBounded) {
  // That of the square is 0.38, and Q2–P−1 keeps it on every mesh.
  for (const int n_cells : {6, 12})
    for (const int n_modes : {2, 8, 24}) {
      Case run("cavity", {concat("Mesh/Cells = ", n_cells), concat("Reduction/Modes = ", n_modes),
                          "Reduction/Method = pod", "Reduction/Training samples = 30", "Reduction/Test samples = 0",
                          "Reduction/Nonlinearity = quadrature"});
      EXPECT_EQ(run["reduced.size"], 3 * n_modes);
      EXPECT_GT(run["reduced.inf_sup"], 0.38);
      EXPECT_LT(run["reduced.inf_sup"], 1);
    }
}

TEST(FlowTraining, ParametersInTheInflowAndTheForce) {
  Case cylinder("cylinder", {"Reduction/Training samples = 100", "Reduction/Test samples = 3"});
  EXPECT_TRUE(cylinder.ok());
  const std::vector<double> answers = cylinder.saved_model().solve({1e-3, 0.3}).quantities;
  EXPECT_WITHIN(answers[0] - answers[1], 0.11752, 0.01);

  Case stirred({"Problem = navier stokes", "Dimension = 3", "Mesh/Cells = 3", "Parameter f/Range = 1, 50",
                "Parameter w/Range = -1, 1", "Flow/Viscosity = 0.1", "Flow/Force = f*(y-0.5); f*z*(0.5-x); 0",
                "Flow/Boundary front/Velocity = w*x*(1-x); w^2*y*(1-y); 0", "Reduction/Training samples = 100"});
  EXPECT_TRUE(stirred.ok());
  EXPECT_LE(worst_fresh_error(stirred), 1e-4);
}

TEST(FlowTraining, WithoutParameters) {
  Case run({"Problem = navier stokes", "Mesh/Cells = 4", "Flow/Viscosity = 0.1", "Flow/Boundary top/Velocity = 1; 0"});
  EXPECT_LT(run.error(), 1e-8);
  EXPECT_LT(run["reduced.error_vs_full.pressure_l2_relative"], 1e-8);
}

TEST(FlowQueries, BicgstabAgreesWithLu) {
  const Settings fixed =
      small_cavity + Settings{"Reduction/Method = random sampling", "Reduction/Training samples = 100",
                              "Reduction/Nonlinearity = deim", "Flow/Iteration = picard"};
  const std::vector<double> sample{0.06, 0.4, 0.1, 0.3};
  const std::vector<double> expected = Case("cavity", fixed).saved_model().solve(sample).quantities;
  for (const char *kind : {"stokes", "navier stokes"}) {
    std::vector<double> iterations;
    for (const char *point : {"mean", "query"}) {
      Case run("cavity",
               fixed + Settings{"Reduction/Reduced solver = bicgstab", concat("Reduction/Preconditioner = ", kind),
                                concat("Reduction/Preconditioner at = ", point)});
      const std::vector<double> answers = run.saved_model().solve(sample).quantities;
      for (int q = 0; q < count(expected); ++q)
        EXPECT_NEAR(answers[q], expected[q], 1e-7) << kind << ", " << point;
      iterations.push_back(run["reduced.test.linear_iterations"]);
    }
    EXPECT_GT(iterations[0], 1.5 * iterations[1]) << kind;
  }
}

TEST(FlowQueries, GradientsMatchDifferences) {
  for (const char *form : {"tensor", "gappy"}) {
    Case run("cavity", small_cavity + Settings{"Parameter w/Range = 0.5, 2",
                                               "Flow/Boundary top/Velocity = w*(1-x^4); 0", "Flow/Force = 0; x*w^2",
                                               "Reduction/Training samples = 40", "Reduction/Method = pod",
                                               "Reduction/Modes = 12", concat("Reduction/Nonlinearity = ", form)});
    const online::Model model = run.saved_model();
    const std::vector<double> sample{0.1, 0.4, 0.2, 0.3, 1.3};
    const online::Answer answer = model.solve(sample, {false, false, true});
    for (int p = 0; p < count(sample); ++p) {
      std::vector<double> above = sample;
      std::vector<double> below = sample;
      above[p] += 1e-3;
      below[p] -= 1e-3;
      for (int q = 0; q < 3; ++q)
        EXPECT_NEAR(answer.gradient[q][p], (model.solve(above).quantities[q] - model.solve(below).quantities[q]) / 2e-3,
                    2e-4)
            << form;
    }
  }
}

TEST(FlowQueries, StoredModelsAnswerAsTheFullModel) {
  Case full("../tests/online/data/flow",
            {"Parameter nu/Value = 0.07", "Parameter w/Value = 0.8", "Reduction/Method = none"});
  for (const char *name :
       {"format_1_tensor.h5", "format_1_gappy.h5", "format_3_tensor.h5", "format_4_tensor.h5", "format_4_gappy.h5"}) {
    const online::Model model(project / "tests/online/data" / name);
    const std::vector<double> answers = model.solve({0.07, 0.8}).quantities;
    EXPECT_WITHIN(answers.at(0), full["full.quantities.speed"], 1e-4) << name;
    EXPECT_WITHIN(answers.at(1), full["full.quantities.pressure"], 1e-4) << name;
    const std::vector<double> nodes = model.nodes();
    EXPECT_NEAR(model.fields({0.07, 0.8})[0].at(nodes.size() / 6), answers[0], 1e-12) << "the middle node";
    EXPECT_TRUE(fails_with<ComputationError>("diverges", [&] { model.solve({0.07, 1e200}); })) << name;
  }
}

} // namespace
} // namespace dealrom::testing
