#pragma once

#include "core/algebra.h"

#include <vector>

namespace dealrom {

/// A dense matrix whose columns are padded to whole SIMD packs, with the few kernels that a reduced step needs.
/// At ten to fifty rows a general library spends longer choosing a kernel than running it.
class SmallMatrix {
public:
  using View = Eigen::Map<Matrix, Eigen::Unaligned, Eigen::OuterStride<>>;

  SmallMatrix() = default;
  SmallMatrix(Index rows, Index columns);
  explicit SmallMatrix(const ConstMatrixRef &matrix);

  View view() { return {entries.data(), n_rows, entries.cols(), Eigen::OuterStride<>(entries.rows())}; }
  double *column(Index j) { return entries.data() + j * entries.rows(); }
  Index rows() const { return n_rows; }

  /// y = A x. The vectors must not overlap.
  void multiply(const double *x, double *y) const { multiply_add(x, nullptr, y); }
  /// y = A x + start, where `start` may be y.
  void multiply_add(const double *x, const double *start, double *y) const;

  /// From now on, products pass over the columns that are zero in a strip of rows of all `blocks`, which are as in
  /// `combine`. The terms of a residual make a staircase, half of which is zero.
  void skip_zeros_of(const SmallMatrix &blocks);

  /// Becomes Σ weights[q] B_q, where `blocks` holds the B_q side by side, each with this matrix's shape.
  void combine(const SmallMatrix &blocks, const double *weights);

  /// Prepares a square matrix for `solve`, in place. Returns false if it is singular. For many solves it forms the
  /// inverse, which costs twice as much and makes each solve one product.
  bool factorise(bool for_many_solves);
  /// Replaces b by the solution of A x = b.
  void solve(double *b);

private:
  bool eliminate_panel(Index first, Index end);
  void apply_panel(Index first, Index end, double *x, Index length);

  Index n_rows = 0;
  Matrix entries;
  std::vector<std::pair<Index, Index>> spans; ///< Of each strip's columns, if it skips zeros.
  bool is_inverse = false;
  std::vector<Index> pivots;
  Vector scratch;
};

} // namespace dealrom
