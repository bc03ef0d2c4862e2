#include "support/truth.h"

namespace dealrom::testing {
namespace {

/// A heated plate at the level Z, beside a trace of the size V. Its thermometer is far from the heater.
Settings plate(const std::string &constants, const std::string &method) {
  const bool fixed = method == "krylov";
  return {"Constants = " + constants,
          "Mesh/Cells = 12",
          "Time/End = 1",
          "Time/Step = 0.05",
          "Parameter a/Range = 0.5, 2",
          "Parameter q/Range = 0, 3",
          concat("Field T/Diffusion = ", fixed ? "0.05" : "x < 0.5 ? 0.05*a : 0.03"),
          "Field T/Initial value = Z",
          "Field T/Source = q*exp(-40*((x - 0.2)^2 + (y - 0.3)^2))*(1 + a*t)",
          "Field T/Boundary right/Transfer coefficient = 0.5",
          "Field T/Boundary right/Ambient value = Z",
          concat("Field c/Diffusion = ", fixed ? "0.01" : "y < 0.5 ? 0.01*a : 0.02"),
          "Field c/Source = V*(x + a*y^3)",
          "Field c/Boundary left/Value = 0",
          "Quantity far/Of = T",
          "Quantity far/At = 0.9, 0.9",
          "Quantity trace/Of = c",
          "Quantity trace/At = 0.1, 0.5",
          "Reduction/Method = " + method};
}

TEST(Goals, EveryMethodHoldsEachOfThemInAnyUnits) {
  for (const char *method : {"pod", "greedy", "krylov", "extrapolation"}) {
    SCOPED_TRACE(method);
    Case celsius(plate("Z = 0, V = 1", method));
    Case kelvin(plate("Z = 293.15, V = 1e-12", method));
    for (Case *run : {&celsius, &kelvin}) {
      EXPECT_TRUE(run->ok());
      for (const char *key : {"fields.T", "fields.c", "quantities.far", "quantities.trace"})
        EXPECT_LE((*run)[concat("reduced.test.", key)], 1e-4) << key;
      EXPECT_LE(Truth(*run, 30).worst(), 1);
    }
    EXPECT_NEAR(kelvin["reduced.size"], celsius["reduced.size"], 0.2 * celsius["reduced.size"] + 2);
  }
}

TEST(Goals, HoldWithoutAFullSolveToCheckThem) {
  for (const char *method : {"greedy", "krylov"}) {
    Case run(plate("Z = 293.15, V = 1e-12", method) + Settings{"Reduction/Compare with full model = false"});
    EXPECT_TRUE(run.ok());
    EXPECT_LE(Truth(run, 30).worst(), 3) << method;
  }
}

TEST(Goals, AQuantityMayHaveAToleranceOfItsOwn) {
  const Settings loose{"Mesh/Cells = 12", "Reduction/Tolerance = 1e-2", "Reduction/Method = pod"};
  Case plain("thermal_block", loose);
  Case strict("thermal_block", loose + Settings{"Quantity centre/Tolerance = 1e-8"});
  EXPECT_TRUE(strict.ok());
  EXPECT_LE(strict["reduced.test.quantities.centre"], 1e-8);
  EXPECT_LE(Truth(strict, 50).worst(), 1);
  EXPECT_GT(strict["reduced.size"], plain["reduced.size"]);
  EXPECT_TRUE(fails_with("must be positive", [] { Case("thermal_block", {"Quantity centre/Tolerance = 0"}); }));
}

TEST(Goals, WhatIsConstantOrZeroDoesNotFailOnRounding) {
  Case insulated({"Mesh/Cells = 10", "Time/End = 1", "Time/Step = 0.05", "Parameter k/Range = 0.01, 0.1",
                  "Field u/Diffusion = k", "Field u/Initial value = 300 + (x - 0.5)*exp(y)", "Field w/Diffusion = k",
                  "Field w/Initial value = 300 + (x - 0.5)*exp(y)", "Field none/Diffusion = 1",
                  "Field none/Linear reaction = 0.1*u - 0.1*w", "Field still/Initial value = 7",
                  "Quantity conserved/Of = u", "Quantity conserved/Mean over = domain", "Quantity middle/Of = u",
                  "Quantity middle/At = 0.5, 0.3", "Reduction/Method = pod"});
  EXPECT_TRUE(insulated.ok());
  // Couette's flow has no pressure, and no velocity across.
  Case shear({"Problem = navier stokes", "Mesh/Cells = 4", "Parameter w/Range = 1, 2", "Flow/Viscosity = 0.1",
              "Flow/Boundary all/Velocity = w*y; 0", "Quantity across/Of = uy", "Quantity across/At = 0.3, 0.3"});
  EXPECT_TRUE(shear.ok());
  EXPECT_LE(shear["reduced.size"], 2);
}

TEST(Goals, AFlowsPressureIsJudgedAndItsErrorEstimated) {
  for (const char *form : {"tensor", "gappy"}) {
    Case run("cavity", {"Mesh/Cells = 6", "Parameter nu/Range = 0.02, 0.5", "Reduction/Tolerance = 1e-3",
                        concat("Reduction/Nonlinearity = ", form)});
    EXPECT_TRUE(run.ok());
    EXPECT_LE(run["reduced.test.fields.p"], 1e-3);
    EXPECT_LE(run["reduced.test.fields.velocity"], 1e-3);
    const Truth truth(run, 60);
    EXPECT_GT(quantile(truth.effectivities, 0.05), 0.1) << form;
    EXPECT_LT(quantile(truth.effectivities, 0.95), 10) << form;
  }
}

TEST(QuantityBounds, AreSharpOnTheThermalBlock) {
  for (const std::string tolerance : {"1e-1", "1e-2", "1e-3", "1e-4"}) {
    Case run("thermal_block", {"Reduction/Tolerance = " + tolerance});
    const Truth truth(run, 100);
    for (int q = 0; q < 2; ++q) {
      const std::vector<double> &ratios = truth.quantity_effectivities.at(q);
      EXPECT_GE(ratios.front(), 1);
      // The mean's error is the square of the energy's, and so is soon a rounding error, which no bound can follow.
      if (run.saved_model().solve({0.2, 0.9, 0.4, 0.7}, {true, false, false, true}).bounds[q] > 3e-13) {
        EXPECT_LE(quantile(ratios, 0.5), 10) << tolerance << ", quantity " << q;
      }
    }
  }
}

TEST(QuantityBounds, HoldOnEveryKindOfCoerciveProblem) {
  const Settings base{"Mesh/Cells = 10",          "Parameter a/Range = 0.1, 2",
                      "Parameter b/Range = 0, 5", "Field u/Diffusion = x < 0.5 ? a : 1",
                      "Field u/Source = 1 + b*y", "Field u/Boundary left/Value = a*y",
                      "Quantity point/Of = u",    "Quantity point/At = 0.7, 0.2",
                      "Quantity edge/Of = u",     "Quantity edge/Mean over = top",
                      "Reduction/Modes = 4"};
  const Settings coupled{"Field u/Linear reaction = b*(u - v)", "Field v/Linear reaction = b*(v - u)",
                         "Field v/Diffusion = 0.3", "Field v/Boundary top/Value = 1"};
  const Settings in_time{"Time/End = 1", "Time/Step = 0.1"};
  for (const Settings &variant :
       {Settings{}, Settings{"Field u/Velocity = b; 0"}, coupled, in_time, in_time + coupled,
        in_time + Settings{"Field u/Source = t < b/7 ? 1 : 0"}, Settings{"Linear solver = multigrid"},
        Settings{"Field u/Diffusion = x < 0.5 ? a : 1e11", "Reduction/Modes = 12"},
        Settings{"Parameter a/Range = 1, 1e10", "Parameter a/Scale = log", "Parameter a/Value = 1",
                 "Field u/Diffusion = x < 0.5 ? 1 : a", "Field u/Boundary left/Value = 300"},
        Settings{"Parameter a/Range = 1, 4", "Parameter a/Value = 1", "Mesh/Cells = 100, 2", "Field u/Source = 1",
                 "Field u/Diffusion = x < 0.1 ? 1 : a", "Field u/Boundary left/Value = 300"},
        Settings{"Field u/Boundary left/Value =", "Field u/Boundary left/Transfer coefficient = 1e-9",
                 "Reduction/Modes = 12"}}) {
    SCOPED_TRACE(join(variant));
    Case run(base + variant);
    ASSERT_TRUE(run.saved_model().has_quantity_bounds());
    const Truth truth(run, 40);
    EXPECT_GE(truth.effectivities.front(), 1);
    for (const std::vector<double> &ratios : truth.quantity_effectivities)
      EXPECT_GE(ratios.front(), 1);
  }
}

TEST(Verdicts, ASampleWithALargeEstimateIsDoubtful) {
  for (const char *reaction : {"0", "u^3"}) {
    Case run("thermal_block",
             {"Mesh/Cells = 12", "Parameter k/Range = 0.8, 1", concat("Field u/Nonlinear reaction = ", reaction)});
    const online::Model model = run.saved_model();
    EXPECT_FALSE(model.missed_tolerance());
    EXPECT_EQ(model.worst_errors().at(2).second, run["reduced.test.quantities.centre"]);
    const std::vector<double> samples{0.9, 0.8, 1, 0.85, 0.01, 5, 0.3, 1};
    EXPECT_EQ(model.solve_batch(samples.data(), 2).doubtful, std::vector<std::size_t>{1}) << reaction;
  }
}

} // namespace
} // namespace dealrom::testing
