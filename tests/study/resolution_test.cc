#include "support/case.h"

namespace dealrom::testing {
namespace {

const Settings checked{"Reduction/Method = none", "Reduction/Check resolution = true"};

/// u = exp(−t) sin(πx) sin(πy).
const Settings decaying{"Time/End = 2", "Field u/Diffusion = 1/(2*pi^2)", "Field u/Initial value = sin(pi*x)*sin(pi*y)",
                        "Field u/Boundary all/Value = 0", "Quantity centre/At = 0.5, 0.5"};

TEST(Resolution, IsNearTheTrueError) {
  // The largest error is near t = 1.
  for (const Settings &variant :
       {Settings{"Mesh/Cells = 8", "Time/Step = 0.01"},
        Settings{"Mesh/Cells = 8", "Mesh/Cell type = simplex", "Time/Step = 0.01"},
        Settings{"Mesh/Cells = 8", "Degree = 3", "Time/Step = 0.1", "Time/Scheme = backward euler"},
        Settings{"Mesh/Cells = 256", "Time/Step = 0.1", "Time/Scheme = crank nicolson"}}) {
    Case run(checked + decaying + variant + Settings{"Time/End = 1"});
    const double error = std::abs(run["full.quantities.centre"] - std::exp(-1));
    EXPECT_GT(run["full.resolution.centre"], error / 2) << join(variant);
    EXPECT_LT(run["full.resolution.centre"], 2 * error) << join(variant);
  }
  Case steady(checked + Settings{"Dimension = 1", "Mesh/Cells = 16", "Field u/Diffusion = 1", "Field u/Source = 2",
                                 "Field u/Boundary all/Value = 0"});
  // The nodes are exact. Between them the error is h²/√30, and x (1 − x) lies 1/√180 from its mean.
  EXPECT_WITHIN(steady["full.field_resolution.u"], std::sqrt(6.0) / 256, 0.25);
}

TEST(Resolution, NamesWhatToRefine) {
  Case long_steps(checked + decaying + Settings{"Time/Step = 0.5", "Time/Scheme = backward euler"});
  EXPECT_TRUE(long_steps.ok());
  EXPECT_TRUE(long_steps.warned_of("shorter Step"));
  EXPECT_FALSE(long_steps.warned_of("Refine the mesh"));
  Case few_cells(checked + decaying + Settings{"Mesh/Cells = 3"});
  EXPECT_TRUE(few_cells.warned_of("Refine the mesh"));
  EXPECT_FALSE(few_cells.warned_of("shorter Step"));
  EXPECT_TRUE(Case(decaying + Settings{"Field u/Initial value = (x - 0.51)^2 + (y - 0.51)^2 < 1e-5"})
                  .warned_of("thinner than a cell"));
}

TEST(Resolution, LeavesWellResolvedProblemsAlone) {
  for (const char *example :
       {"heat", "thermal_block", "fitzhugh_nagumo", "ignition", "cylinder", "nonlocal_singular"}) {
    Case run(example, checked);
    EXPECT_TRUE(run.has("full.field_resolution")) << example;
    EXPECT_FALSE(run.warned_of("resolve") || run.warned_of("thinner") || run.warned_of("Péclet"))
        << join(run.log.warnings());
  }
}

TEST(TimeChoice, KeepsCrankNicolsonWhereAllIsSmooth) {
  Case run("heat", {});
  EXPECT_EQ(run["full.steps"], 100);
  EXPECT_EQ(run.at("full.scheme"), "crank nicolson");
  EXPECT_EQ(run["full.damped_steps"], 0);
}

TEST(TimeChoice, FindsAStepForAFastCycle) {
  // u' = ω cos(ωt), with as many cycles as the first grid has steps.
  Case run({"Dimension = 1", "Mesh/Cells = 2", "Time/End = 100.25", "Field u/Source = 2*pi*cos(2*pi*t)",
            "Quantity u0/At = 0"});
  EXPECT_NEAR(run["reduced.quantities.u0"], 1, 0.02);
}

TEST(TimeChoice, ASwitchDoesNotRing) {
  // The rod follows each datum within a hundredth of a step.
  for (const Settings &variant :
       {Settings{"Field u/Boundary left/Value = t > 0.43"},
        Settings{"Field u/Boundary left/Transfer coefficient = 1e4", "Field u/Boundary left/Ambient value = t > 0.43"},
        Settings{"Field u/Boundary left/Transfer coefficient = t > 0.43 ? 1e4 : 0",
                 "Field u/Boundary left/Ambient value = 1"},
        Settings{"Field u/Nonlinear reaction = t > 0.43 ? 1e4*(u^3 + u - 2) : 0"}}) {
    Case run(Settings{"Dimension = 1", "Mesh/Cells = 8", "Time/End = 1", "Time/Step = 0.05", "Field u/Diffusion = 1e4",
                      "Quantity tip/At = 1"} +
             variant);
    const auto history = run.saved_model().solve({}, {false, true}).history;
    for (int level = 11; level <= 20; ++level)
      EXPECT_NEAR(history[level][0], 1, 0.005) << join(variant) << ", level " << level;
  }
}

TEST(Loads, ASpotSmallerThanACellBringsItsWholeHeat) {
  const Settings base{"Mesh/Cells = 5", "Field u/Diffusion = 1", "Field u/Linear reaction = u",
                      "Quantity total/Mean over = domain", "Reduction/Method = none"};
  for (const char *type : {"cube", "simplex"})
    for (const auto &[dimension, datum] : std::vector<std::pair<int, std::string>>{
             {1, "Source = abs(x - 0.31) < 1e-6 ? 5e5 : 0"},
             {2, "Source = (x - 0.31)^2 + (y - 0.4)^2 < 1e-6 ? 1e6/pi : 0"},
             {2, "Source = exp(-((x - 0.31)^2 + (y - 0.77)^2)/1e-8)/(pi*1e-8)"},
             {2, "Boundary top/Flux = x > 0.5 && x < 0.5001 ? 1e4 : 0"},
             {3, "Source = abs(x - 0.31) < 0.005 && abs(y - 0.5) < 0.005 && abs(z - 0.6) < 0.005 ? 1e6 : 0"},
             {3, "Boundary front/Flux = (x - 0.31)^2 + (y - 0.4)^2 < 1e-4 ? 1e4/pi : 0"}}) {
      Case run(base +
               Settings{concat("Dimension = ", dimension), concat("Mesh/Cell type = ", type), "Field u/" + datum});
      EXPECT_NEAR(run["full.quantities.total"], 1, dimension == 3 ? 1e-2 : 1e-3) << type << ", " << datum;
    }
  Case moving(base + Settings{"Dimension = 1", "Parameter a/Range = 0.2, 0.8", "Parameter a/Value = 0.333",
                              "Field u/Source = exp(-((x - a)/0.01)^2)/(0.01*sqrt(pi))"});
  EXPECT_NEAR(moving["full.quantities.total"], 1, 2e-3);
  EXPECT_TRUE(
      Case(base + Settings{"Dimension = 1", "Parameter a/Range = 0.2, 0.8", "Field u/Source = abs(x - a) < 0.001"})
          .warned_of("moving spot or edge"));
}

TEST(Loads, ARateAndTheSourceThatBalancesItStayInStep) {
  const Settings base{"Mesh/Cells = 5", "Field u/Diffusion = 1", "Quantity level/At = 0.5, 0.5",
                      "Reduction/Method = none"};
  for (const Settings &variant :
       {Settings{"Field u/Linear reaction = (x < 0.33 ? 9 : 0)*(u - 300)"},
        Settings{"Field u/Linear reaction = x < 0.33 ? 9*u : 0", "Field u/Source = x < 0.33 ? 2700 : 0"},
        Settings{"Field u/Boundary top/Transfer coefficient = x < 0.33 ? 9 : 0",
                 "Field u/Boundary top/Ambient value = 300"}})
    EXPECT_NEAR(Case(base + variant)["full.quantities.level"], 300, 1e-8) << join(variant);
}

TEST(SeparationCheck, FindsWhatTheSamplesMissed) {
  // Only within 1e-5 of a = 0.3 does the source have its second part.
  Case run({"Dimension = 1", "Parameter a/Range = 0, 1", "Time/End = 1", "Time/Step = 0.1", "Field u/Diffusion = 1",
            "Field u/Source = sqrt(1 + exp(-((a - 0.3)/1e-6)^2 - ((t - 0.7)/0.01)^2)*x)"});
  const SeparationCheck &check = run.full_model().data.checks.at(0);
  EXPECT_EQ(check(Vector::Constant(1, 0.6)), "");
  EXPECT_NE(check(Vector::Constant(1, 0.3)).find("Source is split into terms that miss it"), std::string::npos);
}

} // namespace
} // namespace dealrom::testing
