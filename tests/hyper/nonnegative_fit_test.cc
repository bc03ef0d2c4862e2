#include "algebra/dense.h"
#include "hyper/nonnegative_fit.h"
#include "support/helpers.h"

namespace dealrom::testing {
namespace {

struct HeldMatrix final : Dictionary {
  explicit HeldMatrix(Matrix matrix) : matrix(std::move(matrix)) {}
  Vector column(Index number) const override { return matrix.col(number); }
  Vector alignments(const Vector &vector) const override {
    return transposed_product(matrix, vector).cwiseQuotient(matrix.colwise().norm().transpose());
  }
  Matrix matrix;
};

TEST(NonnegativeFit, MeetsTheConditionsOfOptimality) {
  std::mt19937_64 generator(3);
  for (int trial = 0; trial < 30; ++trial) {
    const HeldMatrix dictionary(random_matrix(90, 20 + 5 * trial, generator));
    const Vector target = random_matrix(90, 1, generator);
    const SparseFit fit = fit_nonnegative(dictionary, target, 1e-12, 1000);
    const Vector residual = target - product(dictionary.matrix(Eigen::all, fit.columns), fit.weights);
    EXPECT_GT(fit.weights.minCoeff(), 0);
    EXPECT_NEAR(residual.norm(), fit.miss, 1e-10);
    EXPECT_LT(dictionary.alignments(residual).maxCoeff(), 1e-7);
  }
}

TEST(NonnegativeFit, FindsAQuadratureRuleWithAsManyPointsAsFunctions) {
  Matrix powers(8, 500);
  for (Index p = 0; p < powers.rows(); ++p)
    powers.row(p) = Vector::LinSpaced(500, -1, 1).array().pow(static_cast<double>(p));
  const Vector integrals =
      Vector::NullaryExpr(8, [](Index p) { return p % 2 == 0 ? 2.0 / static_cast<double>(p + 1) : 0; });
  const SparseFit fit = fit_nonnegative(HeldMatrix(powers), integrals, 1e-11, 1000);
  EXPECT_LE(fit.miss, 1e-11);
  EXPECT_LE(fit.columns.size(), 8);
  EXPECT_EQ(fit_nonnegative(HeldMatrix(powers), integrals, 0, 3).columns.size(), 3);
}

} // namespace
} // namespace dealrom::testing
