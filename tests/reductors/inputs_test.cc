#include "support/case.h"

#include <dealrom/online/stepper.h>

namespace dealrom::testing {
namespace {

/// A plate with a heater, a warm edge and a cooled one.
const Settings driven_plate{"Mesh/Cells = 10",
                            "Time/End = 1",
                            "Time/Step = 0.01",
                            "Input heater/Range = 0, 10",
                            "Input edge/Range = -1, 1",
                            "Field u/Diffusion = 0.3",
                            "Field u/Source = x < 0.3 && y < 0.5 ? heater : 0",
                            "Field u/Boundary top/Value = edge * x",
                            "Field u/Boundary right/Transfer coefficient = 2",
                            "Quantity corner/At = 0, 0",
                            "Quantity inside/At = 0.8, 0.7",
                            "Reduction/Tolerance = 1e-3"};
const Settings over_decades{"Parameter h/Range = 1e-2, 1e2", "Parameter h/Scale = log",
                            "Field u/Boundary right/Transfer coefficient = h"};

/// A table of signals, and the settings that make them a full model's nominal ones.
struct GivenSignals {
  GivenSignals(int n_rows, unsigned seed) {
    std::mt19937_64 generator(seed);
    for (int row = 0; row < n_rows; ++row)
      run.times.push_back(row / (n_rows - 1.0));
    for (const auto &[name, lower, upper] : {std::tuple{"heater", 0, 10}, {"edge", -1, 1}}) {
      std::vector<std::string> points(n_rows);
      for (int row = 0; row < n_rows; ++row) {
        const double value = run.inputs[name].emplace_back(row == 0 ? 0 : lower + (upper - lower) * uniform(generator));
        points[row] = exact_text(run.times[row]) + ", " + exact_text(value);
      }
      settings.push_back(concat("Table given_", name, "/Points = ", join(points, "; ")));
      settings.push_back(concat("Input ", name, "/Value = given_", name, "(t)"));
    }
  }

  online::Run run;
  Settings settings;
};

/// Holds a model under those signals to one that is trained on them to ten digits.
void expect_true_under(const GivenSignals &signals, const Settings &problem, const online::Model &model,
                       const std::vector<double> &sample, bool has_bound) {
  const Settings exact{"Reduction/Method = pod", "Reduction/Tolerance = 1e-8"};
  const online::Model truth = Case(problem + signals.settings + exact).saved_model();
  const online::Model driven = model.driven(signals.run);
  EXPECT_EQ(driven.unchecked(), "");
  const online::Answer answer = driven.solve(sample, {true, true, false, has_bound});
  const online::Answer expected = truth.solve(sample, {false, true});
  ASSERT_EQ(answer.error_bound.has_value(), has_bound);
  for (int q = 0; q < count(answer.quantities); ++q) {
    const auto column = [&](const online::Answer &of) {
      return Vector::NullaryExpr(count(of.history), [&](Index level) { return of.history[level][q]; }).eval();
    };
    const double error = (column(answer) - column(expected)).lpNorm<Eigen::Infinity>();
    EXPECT_LT(error, 1e-3 * (column(expected).maxCoeff() - column(expected).minCoeff())) << q;
    EXPECT_LE(error, has_bound ? answer.bounds.at(q) : infinity);
  }
}

TEST(Inputs, KrylovHoldsForAnySignalAndOverDecadesOfACoefficient) {
  Case run(driven_plate + over_decades);
  EXPECT_TRUE(run.ok());
  EXPECT_EQ(run.at("reduced.method"), "krylov");
  EXPECT_EQ(run["reduced.full_steps"], 0);
  for (const auto &[n_rows, h] : {std::pair{4, 0.01}, {21, 3.0}, {101, 100.0}})
    expect_true_under(GivenSignals(n_rows, 1), driven_plate + over_decades, run.saved_model(), {h}, true);
  expect_gradients_match_differences(run.saved_model().driven(GivenSignals(9, 2).run));
}

TEST(Inputs, BalancedIsSmallerAndHasNoFields) {
  Case balanced(driven_plate + Settings{"Reduction/Method = balanced"});
  EXPECT_TRUE(balanced.ok());
  EXPECT_LT(balanced["reduced.size"], Case(driven_plate)["reduced.size"]);
  EXPECT_LT(balanced["reduced.truncation_bound"], 1e-3);
  const online::Model model = balanced.saved_model();
  EXPECT_TRUE(model.state_space({}).is_stable());
  expect_true_under(GivenSignals(11, 3), driven_plate, model, {}, true);
  EXPECT_TRUE(fails_with("balanced", [&] { model.fields({}); }));
}

TEST(Inputs, TheyMayStandInAnOperatorOrMoveASource) {
  const Settings gentle{"Input heater/Shortest time = 0.1", "Input edge/Shortest time = 0.1"};
  for (const char *change : {"Field u/Boundary right/Transfer coefficient = 1 + heater",
                             "Field u/Source = heater * exp(-10*(x - 0.5 - 0.3*edge)^2)"}) {
    const Settings problem = driven_plate + gentle + Settings{change};
    Case run(problem);
    EXPECT_TRUE(run.ok()) << change;
    const online::Model model = run.saved_model();
    expect_true_under(GivenSignals(6, 4), problem, model, {}, model.solve({}).error_bound.has_value());
    EXPECT_NE(model.driven(GivenSignals(101, 4).run).unchecked(), "");
    EXPECT_TRUE(fails_with("Stepper", [&] { model.state_space({}); }));
    EXPECT_TRUE(fails_with("krylov needs", [&] { Case(problem + Settings{"Reduction/Method = krylov"}).ok(); }));
  }
}

TEST(Inputs, AStringThatIsShakenAtOneEndCarriesTheSignalAlong) {
  Case run({"Dimension = 1", "Degree = 3", "Mesh/Cells = 40", "Time/End = 0.9", "Time/Step = 1e-3",
            "Input hand/Range = -1, 1", "Input hand/Shortest time = 0.1", "Field u/Inertia = 1", "Field u/Capacity = 0",
            "Field u/Diffusion = 1", "Field u/Boundary left/Flux = hand", "Field u/Boundary right/Value = 0",
            "Quantity middle/At = 0.5", "Reduction/Tolerance = 1e-3"});
  EXPECT_TRUE(run.ok());
  // By d'Alembert, the middle is at the integral of the force up to half a unit of time earlier.
  online::Stepper stepper(run.saved_model(), {});
  const std::array<double, 3> forces{0, 1, 0};
  stepper.step(0.2, &forces[0], &forces[1]);
  stepper.step(0.2, &forces[1], &forces[2]);
  EXPECT_NEAR(stepper.step(0.3, &forces[2]).at(0), 0.1, 2e-4);
  EXPECT_NEAR(stepper.step(0.4, &forces[2]).at(0), 0.2, 2e-4);
}

TEST(Inputs, ThePowerModuleLosesWhatItsChipsGive) {
  Case run("power_module", {"Mesh/Cells = 16, 8, 5", "Quantity lost/Flux through = back", "Time/Step = 0.2",
                            "Quantity lost_above/Flux through = front", "Reduction/Tolerance = 1e-2"});
  EXPECT_TRUE(run.ok());
  const std::vector<double> losses{1, 2, 3, 4, 5, 6, 7, 8};
  const std::vector<double> settled = online::Stepper(run.saved_model(), {5e3, 10}).step(1e4, losses.data());
  EXPECT_WITHIN(settled.at(8) + settled.at(9), -36, 1e-2);
  for (int k = 0; k < 4; ++k)
    EXPECT_GT(settled[k + 4], settled[k]);
}

TEST(Inputs, AHeatedStripBendsAndIsAtRestWithoutItsHeater) {
  Case run({"Problem = elasticity", "Mesh/Upper corner = 0.1, 0.01", "Mesh/Cells = 20, 2", "Time/End = 100",
            "Time/Step = 1", "Input q/Range = 0, 1e4", "Field T/Diffusion = 45", "Field T/Capacity = 3.7e6",
            "Field T/Initial value = 293", "Field T/Boundary top/Flux = q", "Field T/Boundary bottom/Value = 293",
            "Solid/Young modulus = 210e9", "Solid/Poisson ratio = 0", "Solid/Density = 0",
            "Solid/Thermal strain = 12e-6*(T - 293)", "Solid/Boundary left/Displacement = 0; 0", "Quantity tip/Of = uy",
            "Quantity tip/At = 0.1, 0.005"});
  EXPECT_TRUE(run.ok());
  // The curvature is the expansion times the gradient q/k.
  EXPECT_WITHIN(run.saved_model().state_space({}).transfer(0).at(0).real(), -12e-6 / 45 * 0.1 * 0.1 / 2, 1e-2);
}

TEST(Inputs, WhatCannotTakeThemIsRefusedByName) {
  const auto refuses = [](const std::string &part, const Settings &settings) {
    return fails_with(part, [&] { Case(driven_plate + settings).ok(); });
  };
  EXPECT_TRUE(fails_with("a signal in time", [] { Case({"Input w/Range = 0, 1", "Field u/Source = w"}).ok(); }));
  EXPECT_TRUE(refuses("outside the Range", {"Input heater/Value = 20*t"}));
  EXPECT_TRUE(refuses("heater", {"Field u/Capacity = 1 + heater"}));
  EXPECT_TRUE(refuses("fixed operators", over_decades + Settings{"Reduction/Method = balanced"}));
  EXPECT_TRUE(refuses("linear problems", {"Field u/Source = heater - u^3", "Reduction/Method = balanced"}));
}

TEST(TwoRanksInputs, GiveTheSameModels) {
  expect_same_on_two_ranks("", driven_plate + over_decades, 1e-6);
  const Settings balanced = driven_plate + Settings{"Reduction/Method = balanced"};
  Case together(balanced, MPI_COMM_WORLD);
  Case alone(balanced);
  for (const char *key : {"reduced.size", "reduced.quantities.corner", "reduced.quantities.inside"})
    EXPECT_WITHIN(together[key], alone[key], 1e-6) << key;
}

} // namespace
} // namespace dealrom::testing
