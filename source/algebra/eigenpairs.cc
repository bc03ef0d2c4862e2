#include "algebra/eigenpairs.h"

#include "algebra/orthonormal_block.h"

#include <dealrom/core/errors.h>

namespace dealrom {

Eigenpairs largest_eigenpairs(const SparseMatrix &semidefinite, const SparseMatrix &definite, LinearSolver &solver,
                              const Vector &free, Index n, const Matrix &start) {
  constexpr int max_iterations = 100;
  // Of a residual's relative square, which is about the eigenvalue's error. Rounding may stop it at the second.
  constexpr double accuracy = 1e-12;
  constexpr double rough_accuracy = 1e-7;
  const Communicator &comm = definite.layout->comm;
  const Index width = n + 2 + n / 4;
  OrthonormalBlock span(
      comm, [&](const ConstMatrixRef &block) { return definite * block; }, Matrix(free.size(), 0));
  Matrix projected;
  const auto extend = [&](Matrix block) {
    span.extend_by_directions(std::move(block), 1e-10);
    const Index added = span.size() - projected.rows();
    grow(projected, span.size(), span.size());
    projected.rightCols(added) = inner_products(comm, span.vectors(), semidefinite * span.vectors().rightCols(added));
    projected.bottomRows(added) = projected.rightCols(added).transpose().eval();
    return added > 0;
  };
  // Guesses may all share a symmetry that a wanted vector lacks, so random ones always join them.
  Matrix first = semidefinite * (free.asDiagonal() * definite.layout->random_vectors(width));
  solver.solve(first);
  append_columns(first, start);
  extend(std::move(first));

  double error_before = infinity;
  for (int iteration = 0; iteration < max_iterations; ++iteration) {
    const Svd ritz(projected);
    const Index k = std::min(width, ritz.rank(1e-15 * ritz.largest()));
    Eigenpairs pairs{ritz.values.head(k), product(span.vectors(), ritz.left.leftCols(k))};
    const Matrix residuals =
        free.asDiagonal() *
        (semidefinite * pairs.vectors * pairs.values.cwiseInverse().asDiagonal() - definite * pairs.vectors);
    Matrix corrections = residuals;
    solver.solve(corrections);
    const Vector errors = comm.sum_entries(residuals.cwiseProduct(corrections).colwise().sum().transpose());
    const double error = k == 0 ? 0 : errors.head(std::min(n, k)).maxCoeff();
    const bool has_stalled = error < rough_accuracy && error > std::exchange(error_before, error) / 2;
    if ((error < accuracy && iteration > 0) || has_stalled || k == 0)
      return pairs;
    if (span.size() > 8 * width) {
      span.rotate(ritz.left.leftCols(3 * width));
      projected = ritz.values.head(3 * width).asDiagonal();
    }
    if (!extend(std::move(corrections)) && error < rough_accuracy)
      return pairs;
  }
  throw ComputationError(
      "the natural frequencies do not converge. Check that the stiffness is positive, and set Linear "
      "solver = direct.");
}

} // namespace dealrom
