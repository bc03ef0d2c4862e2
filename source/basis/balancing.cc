#include "basis/balancing.h"

#include "algebra/dense.h"

#include <Eigen/LU>

namespace dealrom {
namespace {

/// The factor F becomes one of (c F Fᵀ + K F Fᵀ Kᵀ / c) / 2.
void widen(Matrix &factor, const Matrix &inverse, double c) {
  const Matrix more = product(inverse, factor) / std::sqrt(2 * c);
  append_columns(factor *= std::sqrt(c / 2), more);
  if (factor.cols() > factor.rows())
    factor = triangular_factor(factor);
}

} // namespace

/// Newton's iteration for the sign of A gives factors of both Gramians on its way to −I (Roberts 1980). It never forms
/// the Gramians themselves, whose small eigenvalues rounding would take.
std::optional<Balancing> Balancing::of(Matrix a, Matrix b, const Matrix &c) {
  constexpr int max_iterations = 60;
  constexpr double least_share = 1e-14;
  const Matrix identity = Matrix::Identity(a.rows(), a.rows());
  Matrix observed = c.transpose();
  // It converges quadratically, so two steps after 1e-4 reach rounding.
  for (int iteration = 0, n_close = 0; n_close < 2; ++iteration) {
    const Matrix inverse = a.partialPivLu().inverse();
    if (iteration == max_iterations || !inverse.allFinite())
      return std::nullopt;
    const double scale = std::sqrt(inverse.norm() / a.norm());
    n_close += (a + identity).norm() < 1e-4 ? 1 : 0;
    widen(b, inverse, scale);
    widen(observed, inverse.transpose(), scale);
    a = (scale * a + inverse / scale) / 2;
  }
  const Svd svd(transposed_product(observed, b) / 2, true);
  const Index n = svd.rank(least_share * svd.largest());
  const Vector scales = (2 * svd.values.head(n)).cwiseSqrt().cwiseInverse();
  return Balancing{svd.values, product(b, svd.right.leftCols(n)) * scales.asDiagonal(),
                   product(observed, svd.left.leftCols(n)) * scales.asDiagonal()};
}

} // namespace dealrom
