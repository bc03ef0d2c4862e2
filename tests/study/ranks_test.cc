#include "support/case.h"

namespace dealrom::testing {
namespace {

TEST(TwoRanksPod, OnBothCellTypes) {
  for (const char *type : {"cube", "simplex"}) {
    const Settings cells{concat("Mesh/Cell type = ", type)};
    expect_same_on_two_ranks("buckley_leverett",
                             cells + Settings{"Mesh/Cells = 12", "Time/End = 0.2", "Reduction/Modes = 5",
                                              "Reduction/Points = 8", "Field u/Boundary top/Flux = 0"});
    expect_same_on_two_ranks("allen_cahn_3d", cells + Settings{"Mesh/Cells = 6", "Time/End = 1"});
  }
}

TEST(TwoRanksPod, ForEveryNonlinearity) {
  for (const char *method : {"quadrature", "interpolated", "qdeim", "gappy"})
    expect_same_on_two_ranks("fitzhugh_nagumo", {"Mesh/Cells = 64", "Time/End = 1", "Reduction/Modes = 5",
                                                 "Reduction/Points = 8", concat("Reduction/Nonlinearity = ", method)});
}

TEST(TwoRanksTraining, GivesTheSameModel) {
  expect_same_on_two_ranks("thermal_block", {"Mesh/Cells = 16"});
  expect_same_on_two_ranks("ignition", {"Mesh/Cells = 12", "Time/Step = 0.1", "Reduction/Test samples = 2"}, 1e-6);
  expect_same_on_two_ranks("heat_sink", {"Degree = 1", "Time/Step = 20", "Reduction/Test samples = 2"});
}

TEST(TwoRanksTruth, IntegratesChecksAndBoundsAlike) {
  const Settings checked{"Reduction/Check resolution = true"};
  for (const char *name : {"missed_chip", "quench", "thin_film", "plug_inflow", "unstable_population"})
    expect_same_on_two_ranks(concat("../tests/answers/", name), checked, 1e-6);

  const Settings carried =
      checked + Settings{"Mesh/Cells = 12", "Field u/Velocity = 0.5 - y; x - 0.5", "Reduction/Modes = 6"};
  Case together("thermal_block", carried, MPI_COMM_WORLD);
  Case alone("thermal_block", carried);
  EXPECT_WITHIN(together["full.resolution.centre"], alone["full.resolution.centre"], 1e-6);
  EXPECT_WITHIN(together["full.field_resolution.u"], alone["full.field_resolution.u"], 0.05);
  if (Communicator(MPI_COMM_WORLD).rank() != 0)
    return;
  const auto bound = [](Case &run) {
    return run.saved_model().solve({0.2, 0.9, 0.5, 0.4}, {true, false, false, true}).bounds[1];
  };
  EXPECT_WITHIN(bound(together), bound(alone), 1e-4);
}

TEST(TwoRanksFlow, GivesTheSameModel) {
  const Settings few{"Reduction/Method = pod", "Reduction/Training samples = 12", "Reduction/Modes = 6",
                     "Reduction/Test samples = 2"};
  const Settings cavity =
      few + Settings{"Mesh/Cells = 6", "Quantity floor/Of = p", "Quantity floor/Mean over = bottom"};
  expect_same_on_two_ranks("cavity", cavity + Settings{"Reduction/Nonlinearity = tensor"}, 1e-6);
  expect_same_on_two_ranks("cavity", cavity + Settings{"Reduction/Nonlinearity = gappy", "Flow/Element = taylor hood"},
                           1e-6);
  expect_same_on_two_ranks("cylinder", few, 1e-6);
}

TEST(TwoRanksNonlocal, GivesTheSameModel) {
  const Settings brief{"Time/End = 0.2", "Time/Step = 0.01", "Reduction/Snapshot steps = 10", "Reduction/Modes = 3",
                       "Quantity mean/Mean over = domain"};
  for (const char *stencil : {"Nonlocal/Stencil = true", "Nonlocal/Stencil = false"}) {
    expect_same_on_two_ranks("nonlocal_cubic", brief + Settings{stencil, "Mesh/Cells = 24", "Nonlocal/Horizon = 0.13"});
    expect_same_on_two_ranks("nonlocal_singular", brief + Settings{stencil, "Mesh/Cells = 40"});
  }
  expect_same_on_two_ranks(
      "nonlocal_plate",
      {"Time/End = 0.5", "Reduction/Training samples = 3", "Reduction/Modes = 4", "Reduction/Test samples = 1"}, 1e-7);
}

TEST(TwoRanksFirstRun, KrylovAndExtrapolation) {
  expect_same_on_two_ranks("krylov_cube", {"Mesh/Cells = 12", "Time/Step = 0.05", "Linear solver = multigrid"});
  expect_same_on_two_ranks("krylov_square",
                           {"Mesh/Cells = 5", "Degree = 3", "Mesh/Cell type = cube", "Field u/Velocity = 1; 2"});
  expect_same_on_two_ranks("extrapolation_tab", {"Degree = 1", "Time/End = 1"});
  expect_same_on_two_ranks("moving_source", {"Mesh/Cells = 12", "Time/End = 1", "Field u/Nonlinear reaction = u^3"},
                           1e-5);
}

} // namespace
} // namespace dealrom::testing
