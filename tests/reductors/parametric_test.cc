#include "support/case.h"

namespace dealrom::testing {
namespace {

/// Checks the saved model's bound on 200 random samples. Returns the largest bound and the largest error.
std::pair<double, double> check_bound(Case &run, double max_effectivity) {
  const online::Model model = run.saved_model();
  TrueError true_error(run);
  std::mt19937_64 generator(12);
  std::pair<double, double> largest{0, 0};
  for (int trial = 0; trial < 200; ++trial) {
    const Vector sample = run.full_model().parameters.random_sample(generator);
    const double bound = model.solve({sample.begin(), sample.end()}).error_bound.value();
    const double error = true_error(sample);
    EXPECT_GE(bound, error) << sample.transpose();
    largest = {std::max(largest.first, bound), std::max(largest.second, error)};
  }
  EXPECT_LT(largest.first, max_effectivity * largest.second);
  return largest;
}

const Settings small_block{"Mesh/Cells = 12", "Reduction/Test samples = 2"};

/// Parameters in every kind of datum.
const Settings everything{"Mesh/Cells = 8",
                          "Mesh/Regions = 2, 1",
                          "Parameter a/Range = 0.5, 2",
                          "Parameter b/Range = -0.4, 0.6",
                          "Parameter h/Range = 0, 3",
                          "Field u/Diffusion = 0.3*(region == 1 ? a : 1) + 0.2*b*sin(5*y)",
                          "Field u/Linear reaction = a^2*u",
                          "Field u/Source = b*x + 1",
                          "Field u/Boundary left/Value = a*y",
                          "Field u/Boundary top/Transfer coefficient = h",
                          "Field u/Boundary top/Ambient value = b",
                          "Field u/Boundary right/Flux = sin(a)",
                          "Quantity corner/At = 1, 0",
                          "Quantity mean/Mean over = domain",
                          "Reduction/Training samples = 40",
                          "Reduction/Test samples = 2"};
const Settings in_time{"Time/End = 0.5", "Time/Step = 0.025", "Field u/Capacity = region == 1 ? 1/a : 2",
                       "Field u/Initial value = a*y + b*x^2", "Field u/Boundary left/Value = a*y*cos(3*t)"};

TEST(SteadyBound, HoldsAtEverySize) {
  for (const int modes : {10, 14}) {
    Case run("thermal_block", small_block + Settings{concat("Reduction/Modes = ", modes)});
    check_bound(run, 300);
  }
  Case run(everything + Settings{"Reduction/Tolerance = 1e-3"});
  EXPECT_EQ(run.at("reduced.method"), "greedy");
  check_bound(run, 300);
}

TEST(SteadyBound, HoldsWhereTheLowestModeHidesInASmallInclusion) {
  Case run({"Dimension = 1", "Mesh/Cells = 1000", "Parameter a/Range = 0.5, 2", "Parameter b/Range = -1, 1",
            "Field u/Diffusion = abs(x - 0.3) < 0.003 ? 1e-7 : 1", "Field u/Linear reaction = x > 0.6 ? a*u : 0",
            "Field u/Source = 1 + (abs(x - 0.3) < 0.003 ? 1e-4*b : 0)", "Field u/Boundary all/Value = 0",
            "Reduction/Modes = 3", "Reduction/Test samples = 0"});
  check_bound(run, 1e5);
}

TEST(SteadyBound, FollowsTheErrorDownTo1e11) {
  Case run("thermal_block", {"Mesh/Cells = 24", "Parameter k/Range = 0.5, 1", "Reduction/Tolerance = 5e-12",
                             "Reduction/Test samples = 2"});
  EXPECT_LT(check_bound(run, 300).first, 1e-11);
}

TEST(BoundInTime, HoldsForEveryScheme) {
  for (const std::string &scheme : scheme_names()) {
    Case run(everything + in_time +
             Settings{"Time/Scheme = " + scheme, "Reduction/Tolerance = 1e-2",
                      concat("Time/Damped steps = ", scheme == "cg1" || scheme == "bdf2" ? 2 : 0)});
    check_bound(run, 100);
  }
}

TEST(BoundInTime, HoldsWithoutDecayAndWithChangingOperators) {
  const Settings neumann{"Mesh/Cells = 8",
                         "Time/End = 2",
                         "Time/Step = 0.1",
                         "Parameter a/Range = 0.1, 1",
                         "Field u/Diffusion = x < 0.5 ? a : 0.3",
                         "Field u/Source = exp(3*x*y)",
                         "Reduction/Tolerance = 1e-2"};
  Case insulated(neumann);
  check_bound(insulated, 100);
  Case changing(neumann + Settings{"Time/Scheme = bdf2", "Field u/Diffusion = x < 0.5 ? a*(1 + t) : 0.3"});
  check_bound(changing, 100);
  Case advected(neumann + Settings{"Field u/Velocity = a; 0", "Field u/Boundary left/Value = 0"});
  check_bound(advected, 100);
}

TEST(BoundInTime, IncludesTheInitialError) {
  // The source soon outweighs the initial ripple, which three modes therefore miss.
  Case run({"Dimension = 1", "Mesh/Cells = 32", "Time/End = 1", "Time/Scheme = backward euler",
            "Parameter a/Range = 1, 2", "Field u/Diffusion = 1", "Field u/Source = 10*a",
            "Field u/Initial value = 0.01*a*sin(20*pi*x)", "Field u/Boundary all/Value = 0", "Reduction/Method = pod",
            "Reduction/Modes = 2"});
  EXPECT_GT(check_bound(run, 10).second, 5e-3);
}

TEST(BoundInTime, FollowsTheErrorDownTo1e11) {
  Case run({"Dimension = 1", "Mesh/Cells = 100", "Time/End = 0.5", "Time/Step = 0.025", "Time/Scheme = backward euler",
            "Parameter a/Range = 0.5, 1", "Field u/Diffusion = x < 0.5 ? a : 1", "Field u/Source = 1",
            "Field u/Initial value = a*x*(1 - x)", "Field u/Boundary all/Value = 0", "Reduction/Tolerance = 5e-12"});
  EXPECT_LT(run["reduced.size"], 50);
  EXPECT_LT(check_bound(run, 300).first, 1e-11);
}

TEST(Indicators, ReplaceTheBoundWhereItIsNotRigorous) {
  for (const char *doubt : {"Field u/Nonlinear reaction = u^3", "Field u/Linear reaction = -0.1*u",
                            "Field u/Source = exp(-a*x*x)", "Field u/Velocity = -1; 0"}) {
    Case run(everything + Settings{doubt, "Reduction/Tolerance = 1e-3"});
    EXPECT_TRUE(run.ok()) << doubt;
    EXPECT_FALSE(run.has("reduced.error_bound")) << doubt;
    EXPECT_TRUE(run.has("reduced.error_indicator")) << doubt;
    EXPECT_FALSE(run.saved_model().has_error_bound()) << doubt;
  }
}

TEST(Training, ReproducesATrainingPoint) {
  for (const char *method : {"pod", "greedy"}) {
    Case run(everything +
             Settings{concat("Reduction/Method = ", method), "Reduction/Training samples = 5", "Reduction/Modes = 5"});
    TrueError true_error(run);
    for (const Vector &sample : run.full_model().parameters.training_samples(5, 1))
      EXPECT_LT(true_error(sample), 1e-12) << method;
  }
}

TEST(Training, AMissEnrichesTheModelAndIsCheckedAgain) {
  for (const char *method : {"pod", "greedy"}) {
    Case run("thermal_block",
             {"Mesh/Cells = 12", "Reduction/Training samples = 3", concat("Reduction/Method = ", method)});
    EXPECT_GT(run["reduced.test.rounds"], 1) << method;
    EXPECT_TRUE(run.ok()) << method;
    EXPECT_LE(run["reduced.test.worst_error"], 1e-4) << method;
  }
}

TEST(Training, ANonlinearModelHoldsOnUnseenSamples) {
  for (const char *method : {"pod", "greedy"}) {
    Case run("ignition", {"Mesh/Cells = 16", concat("Reduction/Method = ", method)});
    TrueError true_error(run);
    std::mt19937_64 generator(13);
    for (int trial = 0; trial < 20; ++trial)
      EXPECT_LT(true_error(run.full_model().parameters.random_sample(generator)), 1e-3) << method;
  }
}

TEST(Gradients, MatchDifferences) {
  const Settings nonlinear{"Field u/Nonlinear reaction = a*u^3", "Field u/Source = exp(-a*x*x)"};
  for (const Settings &variant :
       {Settings{}, nonlinear, in_time + Settings{"Time/Scheme = bdf2"},
        in_time + nonlinear + Settings{"Time/Scheme = cg2", "Reduction/Training samples = 8"}}) {
    Case run(everything + Settings{"Reduction/Modes = 8"} + variant);
    const online::Model model = run.saved_model();
    const std::vector<double> sample{0.8, 0.1, 1.3};
    const online::Answer answer = model.solve(sample, {false, false, true});
    for (int p = 0; p < 3; ++p) {
      const auto shifted = [&](double step) {
        std::vector<double> other = sample;
        other[p] += step;
        return model.solve(other).quantities;
      };
      for (int q = 0; q < 2; ++q)
        EXPECT_NEAR(answer.gradient[q][p], (shifted(5e-4)[q] - shifted(-5e-4)[q]) / 1e-3, 2e-6);
    }
  }
}

} // namespace
} // namespace dealrom::testing
