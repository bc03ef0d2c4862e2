#include <dealrom/online/model.h>

#include "online/batch/batch.h"
#include "online/batch/block_estimate.h"
#include "online/file/model_file.h"
#include "online/reduced_solver.h"
#include "support/random_model.h"

namespace dealrom::testing {
namespace {

/// It fails unless the lanes themselves solve every sample.
void expect_lanes_agree(const ReducedModel &model, Batch &batch, const Matrix &samples, double agreement) {
  const auto n = static_cast<int>(samples.cols());
  const Index n_levels = model.time.n_levels();
  Matrix quantities(model.quantities.rows(), n);
  Matrix alone(quantities.rows(), n);
  Matrix histories(quantities.rows(), n * n_levels);
  Vector errors(n);
  ASSERT_EQ(batch.solve(samples.data(), n, {quantities.data(), errors.data(), histories.data()}), all_lanes);
  ASSERT_EQ(batch.solve(samples.data(), n, {alone.data(), nullptr, nullptr}), all_lanes);
  EXPECT_EQ(alone, quantities);
  ReducedSolver solver(model);
  for (int k = 0; k < n; ++k) {
    const Vector sample = samples.col(k);
    const Matrix expected = quantities_along(model, sample, solver.trajectory(sample, true));
    EXPECT_LE((histories.middleCols(k * n_levels, n_levels) - expected).norm(), agreement * expected.norm());
    EXPECT_EQ(quantities.col(k), histories.col((k + 1) * n_levels - 1));
    if (const double error = solver.estimate().relative(); errors[k] != error) {
      // An estimate also sees what Newton's method has left.
      EXPECT_NEAR(errors[k], error, agreement * (10 * error + 1e-2) + 10 * model.accuracy);
    }
  }
}

TEST(Batches, LanesAgreeWithTheGeneralSolverAtEverySize) {
  std::mt19937_64 generator(3);
  for (int n_modes = 0; n_modes <= 19; ++n_modes) {
    const ReducedModel model = random_steady_model(n_modes, generator);
    ASSERT_TRUE(SymmetricLanes::suits(model));
    Batch batch(model);
    for (int n = n_lanes; n > 0; --n)
      expect_lanes_agree(model, batch, random_matrix(3, n, generator).array() + 1.5, 1e-11);
  }
}

TEST(Batches, LanesTakeEverySchemeOfOneStageAndEveryKindOfTerm) {
  std::mt19937_64 generator(4);
  for_random_models([&](const ReducedModel &model) {
    ASSERT_TRUE(Batch::suits(model));
    Batch batch(model);
    for (const int n : {n_lanes, 5})
      expect_lanes_agree(model, batch, 0.4 * random_matrix(3, n, generator).array() + 1, 1e-10);
  });
}

TEST(Batches, LanesTakeSavedWavesFlowsAndBranches) {
  std::mt19937_64 generator(6);
  for (const char *name : {"3_pulse", "3_root", "3_tensor", "4_points", "4_quadratic", "4_tensor", "5_stored", "7_wave",
                           "8_shape", "10_surge"}) {
    SCOPED_TRACE(name);
    ReducedModel model = ModelFile(project / "tests/online/data" / (std::string("format_") + name + ".h5")).model;
    if (!model.time.steady() && tableau(model.time.scheme).n_stages() > 1) {
      EXPECT_FALSE(Batch::suits(model));
      model.time.scheme = Scheme::crank_nicolson;
    }
    ASSERT_TRUE(Batch::suits(model));
    Matrix samples(model.parameters.size(), n_lanes);
    for (auto sample : samples.colwise())
      sample = model.parameters.random_sample(generator);
    Batch batch(model);
    expect_lanes_agree(model, batch, samples, std::max(100 * model.accuracy, 1e-8));
  }
}

TEST(Batches, AnEstimateInBlocksOfStepsIsTheUsualOne) {
  int n_tested = 0;
  for_random_models([&](ReducedModel model) {
    model.time.n_steps *= 3;
    ProjectedEquations &residual = model.estimator->residual;
    residual.load.weights[0] = model.equations.load.weights[1];
    for (auto &term : residual.nonlinear) {
      auto points = std::make_shared<PointTerm>(dynamic_cast<const PointTerm &>(*term));
      points->functions[0] = points->functions[0].substitute({Variable::time}, 1);
      term = points;
    }
    if (model.time.steady())
      return;
    ASSERT_TRUE(BlockEstimate::suits(model));
    BlockEstimate blocks(model);
    ReducedSolver solver(model);
    for (const Eigen::Vector3d &sample : {Eigen::Vector3d(1.3, 0.6, 1), Eigen::Vector3d(0.9, 1.2, 0.7)}) {
      blocks.set_sample(sample.data());
      const auto visit = [&](int, const Vector &state) { blocks.visit(state); };
      solver.solve(sample.data(), true, visit, &blocks);
      ErrorRecursion &found = blocks.finish();
      EXPECT_WITHIN(found.absolute(), solver.estimate().absolute(), 1e-11);
      EXPECT_WITHIN(found.worst_field(), solver.estimate().worst_field(), 1e-11);
      ++n_tested;
    }
  });
  EXPECT_EQ(n_tested, 60);
}

TEST(Batches, MatricesThatNeedRowExchangesAreInverted) {
  std::mt19937_64 generator(7);
  for (const Index n : {1, 2, 7, 22, 23, 41}) {
    LaneMatrices matrices(n, n);
    matrices.entries.view() = random_matrix(n * n_lanes, n, generator);
    matrices.entries.view()(3, 0) = n > 1 ? 0 : 1;
    const Vector solution = random_matrix(n * n_lanes, 1, generator);
    Vector image(solution.size());
    Vector found(solution.size());
    matrices.multiply_add(solution.data(), nullptr, image.data());
    ASSERT_TRUE(matrices.invert());
    matrices.multiply_add(image.data(), nullptr, found.data());
    EXPECT_LT((found - solution).norm(), 1e-9) << n;
  }
}

TEST(Batches, ASampleThatFailsLeavesItsGroupToTheGeneralSolver) {
  std::mt19937_64 generator(9);
  const ReducedModel model = random_model({0.4, 5, Scheme::bdf2}, nonlinear, generator);
  Batch batch(model);
  Matrix samples = Matrix::Ones(3, n_lanes);
  Matrix quantities(9, n_lanes);
  samples(1, 3) = 1e9;
  EXPECT_EQ(batch.solve(samples.data(), n_lanes, {quantities.data(), nullptr, nullptr}), 0U);
  samples(1, 3) = 1.2;
  expect_lanes_agree(model, batch, samples, 1e-10);
}

TEST(Batches, AMatrixThatIsNotDefiniteGoesToTheGeneralSolver) {
  const online::Model model(project / "tests/online/data/format_1_linear.h5");
  const std::vector<double> samples{1, 1, -3, 1, 0, 0, 0.5, 1.5, 2, 2};
  const online::Answers answers = model.solve_batch(samples.data(), 5);
  for (const std::size_t k : {0, 1, 3, 4})
    EXPECT_NEAR(answers.quantities[k], samples[2 * k] / (samples[2 * k] + samples[2 * k + 1]), 1e-12);
  EXPECT_TRUE(std::isinf(answers.errors[1]));
  EXPECT_TRUE(std::isnan(answers.quantities[2]));
  EXPECT_EQ(answers.failures.size(), 1U);
  EXPECT_EQ(answers.failures.count(2), 1U);
}

} // namespace
} // namespace dealrom::testing
