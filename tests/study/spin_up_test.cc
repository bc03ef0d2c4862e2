#include "support/case.h"

namespace dealrom::testing {
namespace {

/// An insulated rod, whose uniform temperature follows u' = q (1 + t) − u.
const Settings warming_rod{"Dimension = 1",
                           "Mesh/Cells = 8",
                           "Parameter q/Range = 1, 3",
                           "Time/Spin-up = 1",
                           "Time/End = 1",
                           "Time/Step = 0.002",
                           "Field u/Diffusion = 1",
                           "Field u/Linear reaction = u",
                           "Field u/Source = q*(1 + t)",
                           "Quantity mean/Of = u",
                           "Quantity mean/Mean over = domain"};

TEST(SpinUp, EverySampleStartsWhereTheNominalOneEndsWithItsDataHeld) {
  const double start = 2 * (1 - 1 / M_E);
  for (const char *method : {"pod", "greedy", "krylov", "extrapolation"}) {
    Case run(warming_rod + Settings{concat("Reduction/Method = ", method), "Reduction/Check resolution = true"});
    EXPECT_TRUE(run.ok()) << method;
    EXPECT_FALSE(run.warned_of("resolve")) << method;
    EXPECT_WITHIN(run.saved_model().solve({3}).quantities.at(0), 3 + start / M_E, 1e-4) << method;
  }
}

TEST(SpinUp, AWaveKeepsItsRate) {
  Case run(warming_rod + Settings{"Field u/Inertia = 1", "Field u/Capacity = 0", "Field u/Source = q"});
  EXPECT_WITHIN(run["reduced.quantities.mean"], 2 * (1 - std::cos(2)), 1e-4);
}

TEST(SpinUp, AMovingShapeStartsFromTheSameState) {
  Case run(warming_rod + Settings{"Parameter length/Range = 1, 2", "Mesh/Map = length*x"});
  EXPECT_TRUE(run.ok());
  EXPECT_WITHIN(run.saved_model().solve({3, 1.2}).quantities.at(0), 3 + 2 * (1 - 1 / M_E) / M_E, 1e-4);
}

TEST(SpinUp, BadInputIsNamed) {
  EXPECT_TRUE(fails_with("Spin-up", [] { Case{warming_rod + Settings{"Time/Spin-up = -1"}}; }));
  EXPECT_TRUE(fails_with("Set End and Step", [] { Case{warming_rod + Settings{"Time/End = 0"}}; }));
}

TEST(TwoRanksSpinUp, GivesTheSameModel) {
  expect_same_on_two_ranks("", warming_rod + Settings{"Dimension = 2", "Field u/Boundary left/Value = 0"});
}

} // namespace
} // namespace dealrom::testing
