#include "algebra/eigenpairs.h"

#include <dealrom/core/errors.h>

namespace dealrom {

Davidson::Davidson(const Communicator &comm, Weigh semidefinite, Weigh its_definite, Solve solve, Matrix start)
    : comm(comm), semidefinite(std::move(semidefinite)), definite(std::move(its_definite)), solve(std::move(solve)),
      span(comm, definite, Matrix(start.rows(), 0)), corrections(std::move(start)) {
  extend();
}

bool Davidson::extend() {
  span.extend_by_directions(std::exchange(corrections, Matrix()), 1e-10);
  const Index added = span.size() - projected.rows();
  grow(projected, span.size(), span.size());
  projected.rightCols(added) = inner_products(comm, span.vectors(), semidefinite(span.vectors().rightCols(added)));
  projected.bottomRows(added) = projected.rightCols(added).transpose().eval();
  return added > 0;
}

Vector Davidson::find_pairs(Index width) {
  const Svd ritz(projected);
  const Index k = std::min(width, ritz.rank(1e-15 * ritz.largest()));
  pairs = {ritz.values.head(k), product(span.vectors(), ritz.left.leftCols(k))};
  const Matrix residuals =
      semidefinite(pairs.vectors) * pairs.values.cwiseInverse().asDiagonal() - definite(pairs.vectors);
  solve(corrections = residuals);
  return comm.sum_entries(residuals.cwiseProduct(corrections).colwise().sum().transpose());
}

void Davidson::restart(Index n) {
  const Svd ritz(projected);
  span.rotate(ritz.left.leftCols(n));
  projected = ritz.values.head(n).asDiagonal();
}

Eigenpairs largest_eigenpairs(const SparseMatrix &semidefinite, const SparseMatrix &definite, LinearSolver &solver,
                              const Vector &free, Index n, const Matrix &start) {
  constexpr int max_iterations = 100;
  // Of a residual's relative square, which is about the eigenvalue's error. Rounding may stop it at the second.
  constexpr double accuracy = 1e-12;
  constexpr double rough_accuracy = 1e-7;
  const Index width = n + 2 + n / 4;
  // Guesses may all share a symmetry that a wanted vector lacks, so random ones always join them.
  Matrix first = semidefinite * (free.asDiagonal() * definite.layout->random_vectors(width));
  solver.solve(first);
  append_columns(first, start);
  Davidson search(
      definite.layout->comm, [&](const ConstMatrixRef &block) { return semidefinite * block; },
      [&](const ConstMatrixRef &block) { return definite * block; },
      [&](const MatrixRef &block) { solver.solve(block); }, std::move(first));

  double error_before = infinity;
  for (int iteration = 0; iteration < max_iterations; ++iteration) {
    const Vector errors = search.find_pairs(width);
    const Index k = errors.size();
    const double error = k == 0 ? 0 : errors.head(std::min(n, k)).maxCoeff();
    const bool has_stalled = error < rough_accuracy && error > std::exchange(error_before, error) / 2;
    if ((error < accuracy && iteration > 0) || has_stalled || k == 0)
      return search.pairs;
    if (search.size() > 8 * width)
      search.restart(3 * width);
    if (!search.extend() && error < rough_accuracy)
      return search.pairs;
  }
  throw ComputationError(
      "the natural frequencies do not converge. Check that the stiffness is positive, and set Linear "
      "solver = direct.");
}

} // namespace dealrom
