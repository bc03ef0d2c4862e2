#include <dealrom/online/stepper.h>

#include "core/files.h"
#include "support/allocations.h"
#include "support/helpers.h"

namespace dealrom::testing {
namespace {

online::Model model_with_input(const std::string &name) {
  return online::Model(project / "tests/online/data" / ("format_9_" + name + ".h5"));
}

/// Of lag.prm at k = 2, under w = t.
std::array<double, 2> lag_under_ramp(double t) {
  return {t / 2 - 0.25 + 1.25 * std::exp(-2 * t), t - std::sin(t)};
}

TEST(ModelFormat9, RunsUnderOtherSignalsGiveTheExactAnswer) {
  const online::Model lag = model_with_input("lag");
  ASSERT_EQ(lag.parameters().size(), 1U);
  ASSERT_EQ(lag.inputs().size(), 1U);
  const online::Model ramp = lag.driven({{0, 3}, {{"w", {0, 3}}}, {}, 1e-3});
  EXPECT_EQ(ramp.times().size(), 3001U);
  EXPECT_EQ(ramp.unchecked(), "");
  for (const int q : {0, 1})
    EXPECT_NEAR(ramp.solve({2}).quantities.at(q), lag_under_ramp(3)[q], 1e-6);
  EXPECT_EQ(online::Model::unpack(lag.pack()).solve({2}).quantities, lag.solve({2}).quantities);
  EXPECT_TRUE(fails_with("goes back", [&] { lag.driven({{0, 2, 1}, {{"w", {0, 0, 0}}}}); }));
  EXPECT_TRUE(fails_with("no input 'W'", [&] { lag.driven({{0, 2}, {{"W", {0, 0}}}}); }));

  const online::Model valve = model_with_input("valve").driven({{0, 2, 3}, {{"w", {0, 2, 1}}}, {}, 2e-3});
  EXPECT_NEAR(valve.solve({}).quantities.at(0), 1 / 4.5, 1e-5);
  EXPECT_EQ(valve.unchecked(), "");
}

TEST(ModelFormat9, APulseBetweenTwoLevelsKeepsItsContent) {
  const online::Run pulse{{0, 1.003, 1.003, 1.004, 1.004, 2}, {{"w", {0, 0, 1000, 1000, 0, 0}}}};
  EXPECT_NEAR(model_with_input("lag").driven(pulse).solve({2}).quantities.at(1), std::sin(2 - 1.0035), 3e-3);
}

TEST(Stepper, ALinearModelIsExactForStepsOfAnyLength) {
  online::Stepper stepper(model_with_input("lag"), {2});
  for (const double length : {1e-6, 0.3, 0.3, 7.0, 0.01, 40.0}) {
    const double from = stepper.time();
    const double to = from + length;
    stepper.step(length, &from, &to);
    for (const int q : {0, 1})
      EXPECT_NEAR(stepper.quantities().at(q), lag_under_ramp(to)[q], 1e-8) << to;
  }
  EXPECT_EQ(stepper.unchecked(), nullptr);
  EXPECT_NE(online::Stepper(model_with_input("lag"), {5}).unchecked(), nullptr);
}

TEST(Stepper, ANonlinearModelConvergesAtSecondOrderUnderHeldInputs) {
  const auto error_with = [](int n_steps) {
    online::Stepper stepper(model_with_input("valve"), {});
    double reciprocal = 1;
    for (int k = 0; k < n_steps; ++k) {
      const double w = 2 * k < n_steps ? 2 : 0.5;
      stepper.step(1.0 / n_steps, &w);
      reciprocal += w / n_steps;
    }
    return std::abs(stepper.quantities().at(0) - 1 / reciprocal);
  };
  EXPECT_NEAR(std::log2(error_with(50) / error_with(100)), 2, 0.1);
  // Longer steps than the trained one are divided.
  EXPECT_NEAR(error_with(2), error_with(50), 1e-9);
}

TEST(Stepper, ItAllocatesNothingAndRepeatsItselfFromASavedState) {
  for (const char *name : {"lag", "valve"}) {
    const online::Model model = model_with_input(name);
    online::Stepper stepper(model, model.nominal_sample());
    online::Stepper other(model, model.nominal_sample());
    std::vector<double> state(stepper.state_size());
    const auto advance = [](online::Stepper &which) {
      for (int k = 1; k < 20; ++k) {
        const double from = 0.1 * k;
        const double to = from + 0.01;
        k % 2 == 0 ? which.step(0.003 * k, &from) : which.step(0.003 * k, &from, &to);
      }
      return which.quantities().back();
    };
    const long before = n_allocations();
    advance(stepper);
    stepper.save(state.data());
    const double first = advance(stepper);
    other.restore(state.data());
    const double second = advance(other);
    stepper.reset();
    EXPECT_EQ(n_allocations(), before) << name;
    EXPECT_NEAR(first, second, 1e-9) << name;
    EXPECT_NEAR(other.time(), 2 * 0.003 * 190, 1e-12);
    EXPECT_NEAR(stepper.quantities().at(0), 1, 1e-12);
  }
}

TEST(Stepper, AStepThatFailsChangesNothing) {
  online::Stepper stepper(model_with_input("valve"), {});
  const double open = 1;
  const double reversed = -50;
  stepper.step(0.5, &open);
  EXPECT_THROW(stepper.step(1, &reversed), ComputationError);
  EXPECT_TRUE(fails_with("positive", [&] { stepper.step(-1, &open); }));
  EXPECT_TRUE(fails_with("no inputs", [&] { stepper.step(1, nullptr); }));
  EXPECT_NEAR(stepper.step(0.5, &open).at(0), 0.5, 1e-4);
  EXPECT_EQ(stepper.unchecked(), nullptr);
}

TEST(Stepper, ModelsOfEarlierFormatsTakeStepsAndAnotherEnd) {
  const online::Model wave(project / "tests/online/data/format_7_wave.h5");
  const double exact = std::sin(M_PI * std::sqrt(2)) / (M_PI * std::sqrt(2));
  EXPECT_NEAR(wave.driven({{}, {}, 1.0}).solve({2}).quantities.at(0), exact, 1e-5);
  EXPECT_NEAR(online::Stepper(wave, {2}).step(1, nullptr).at(0), exact, 1e-5);
  const online::Model steady(project / "tests/online/data/format_1_linear.h5");
  EXPECT_TRUE(fails_with("steady", [&] { online::Stepper(steady, {1, 1}); }));
}

TEST(Exports, EachKindIsWrittenOrRefusedByName) {
  const TemporaryFolder folder;
  const online::Model lag = model_with_input("lag");
  const online::StateSpace system = lag.state_space({2});
  const std::vector<std::complex<double>> gains = system.transfer(0.5);
  EXPECT_LT(std::abs(gains.at(0) - 1.0 / std::complex(2.0, M_PI)), 1e-9);
  EXPECT_LT(std::abs(gains.at(2) - 1 / (1 - M_PI * M_PI)), 1e-9);
  EXPECT_TRUE(lag.export_to(folder.path / "lag.mat", {2}).empty());
  EXPECT_EQ(read_file(folder.path / "lag.mat").substr(0, 10), "MATLAB 5.0");
  lag.export_to(folder.path / "lag.cir", {2});
  EXPECT_NE(read_file(folder.path / "lag.cir").find(".subckt lag in1_w out1_lagging out2_swinging ref"),
            std::string::npos);
  EXPECT_TRUE(fails_with("not linear", [&] { model_with_input("valve").export_to(folder.path / "valve.cir", {}); }));
}

} // namespace
} // namespace dealrom::testing
