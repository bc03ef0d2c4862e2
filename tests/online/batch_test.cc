#include <dealrom/online/model.h>

#include "online/reduced_solver.h"
#include "online/steady_batch.h"
#include "support/helpers.h"

namespace dealrom::testing {
namespace {

/// Three definite terms, two lifts, two loads, and a residual that is a staircase.
ReducedModel random_steady_model(int n_modes, std::mt19937_64 &generator) {
  const auto parameter = [](int p) { return Expression(Variable{Variable::parameter, p}); };
  ReducedModel model;
  model.parameters.parameters.resize(3);
  model.field_names = {"u"};
  model.prescribed = {2, parameter(0) * parameter(1)};
  model.mode_fields.resize(n_modes);
  Estimator &estimator = model.estimator.emplace();
  const int n_rows = 3 * n_modes + 2;
  for (int q = 0; q < 3; ++q) {
    const Matrix root = random_matrix(model.size() + 2, model.size(), generator);
    model.gram = root.transpose().lazyProduct(root);
    model.equations.stiffness.push_back({parameter(q), model.gram.bottomRows(n_modes)});
    Matrix residual = 1e-4 * random_matrix(n_rows, model.size(), generator);
    for (int j = 0; j < n_modes; ++j)
      residual.col(j).tail(n_rows - 3 * j).setZero();
    estimator.residual.stiffness.push_back({parameter(q), residual});
    estimator.energy_ratios.push_back(parameter(q));
  }
  model.equations.load = {{1, parameter(2)}, random_matrix(n_modes, 2, generator)};
  estimator.residual.load = {{1, parameter(2)}, 1e-4 * random_matrix(n_rows, 2, generator)};
  model.initial.vectors.resize(n_modes, 0);
  model.quantities = random_matrix(9, model.size(), generator);
  model.measures.fields = {{"u", model.gram, 0.1 * random_matrix(1, model.size(), generator), Vector::Zero(1)}};
  estimator.residual_fields.resize(n_rows);
  estimator.field_l2_factors = {1};
  return model;
}

TEST(Batches, LanesAgreeWithTheGeneralSolverAtEverySize) {
  std::mt19937_64 generator(3);
  for (int n_modes = 0; n_modes <= 19; ++n_modes) {
    const ReducedModel model = random_steady_model(n_modes, generator);
    ASSERT_TRUE(SteadyBatch::suits(model));
    SteadyBatch batch(model);
    ReducedSolver solver(model);
    for (int n = SteadyBatch::n_lanes; n > 0; --n) {
      const Matrix samples = random_matrix(3, n, generator).array() + 1.5;
      Matrix quantities(9, n);
      Vector errors(n);
      ASSERT_EQ(batch.solve(samples.data(), n, quantities.data(), errors.data()), 0U);
      for (int k = 0; k < n; ++k) {
        const Vector expected = model.quantities * solver.solve(samples.col(k).data(), true);
        EXPECT_LT((quantities.col(k) - expected).norm(), 1e-11 * expected.norm()) << n_modes;
        EXPECT_WITHIN(errors[k], solver.estimate().relative(), 1e-10);
      }
    }
  }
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
