#include "support/case.h"

namespace dealrom::testing {
namespace {

TEST(LuoExample, Reaches1e6WithDampedStepsAnd15Modes) {
  Case run("extrapolation_tab", {"Mesh/Refinements = 1"});
  EXPECT_EQ(run["reduced.size"], 15);
  EXPECT_EQ(run["reduced.full_steps"], 20);
  EXPECT_LT(run.error(), 1e-6);
}

TEST(LuoExample, MissesItAsPrinted) {
  EXPECT_GT(Case("extrapolation_tab", {"Time/Damped steps = 0", "Reduction/Modes = 6"}).error(), 1e-4);
}

void expect_renewal_to_help(const Settings &settings) {
  Case run("moving_source", settings);
  EXPECT_TRUE(run.ok());
  EXPECT_LE(run.error(), 1e-4);
  EXPECT_LE(run["reduced.full_steps"], 0.2 * run["full.steps"]);
  EXPECT_EQ(run["reduced.full_steps"], 20 + 5 * count(run.at("reduced.renewal_times")));
  EXPECT_GT(run["reduced.error_indicator"], run.error());
  EXPECT_LE(TrueError(run)(Vector()), 2e-4) << "the saved model does not repeat the run";
  EXPECT_GT(Case("moving_source", settings + Settings{"Reduction/Renewal = false"}).error(), 1e-2);
}

const std::string second_source = "Field u/Source = 100*exp(-100*((x - 0.3)^2 + (y - 0.3)^2))"
                                  " + (t > 5 ? 100*exp(-100*((x - 0.7)^2 + (y - 0.7)^2)) : 0)";

TEST(Renewal, ASecondSourceSwitchesOn) {
  expect_renewal_to_help({second_source});
  EXPECT_NEAR(Case("moving_source", {second_source}).at("reduced.renewal_times").back().get<double>(), 5.1, 0.11);
}

TEST(Renewal, ASourceDrifts) {
  expect_renewal_to_help({"Field u/Source = 100*exp(-100*((x - 0.2 - 0.06*t)^2 + (y - 0.3 - 0.04*t)^2))"});
}

TEST(Renewal, ASourceCircles) {
  expect_renewal_to_help({});
}

TEST(Renewal, ANonlinearProblem) {
  expect_renewal_to_help({second_source, "Field u/Nonlinear reaction = 20*u^3", "Mesh/Cells = 20"});
}

TEST(Renewal, AShortPulseInANonlinearProblemIsSeen) {
  Case run("moving_source",
           {"Mesh/Cells = 16", "Time/End = 3", "Time/Scheme = backward euler", "Field u/Nonlinear reaction = u^3",
            "Field u/Source = 1 + (abs(t - 2.03) < 0.005 ? 50*x*y^3 : 0)"});
  EXPECT_LE(run.error(), 1e-4);
  EXPECT_NEAR(run.at("reduced.renewal_times").back().get<double>(), 2.1, 0.09);
}

TEST(Extrapolation, SnapshotsMayTakeLongerSteps) {
  const Settings slow{"Mesh/Cells = 16",           "Time/Step = 1e-3",
                      "Time/Scheme = bdf2",        "Reduction/Method = extrapolation",
                      "Reduction/Renewal = false", "Field u/Source = exp(-10*(x - t)^2)"};
  Case spanning("heat", slow + Settings{"Reduction/Snapshot step length = 0.05"});
  EXPECT_EQ(spanning["reduced.full_steps"], 20);
  EXPECT_LT(spanning.error(), Case("heat", slow).error() / 100);
}

TEST(Extrapolation, TrainsOverParameters) {
  Case run("ignition",
           {"Mesh/Cells = 16", "Time/Step = 0.01", "Reduction/Method = extrapolation", "Reduction/Snapshot steps = 5"});
  EXPECT_TRUE(run.ok());
  EXPECT_LT(run["reduced.full_steps"], 0.5 * 100 * run["reduced.training_samples"]);
}

} // namespace
} // namespace dealrom::testing
