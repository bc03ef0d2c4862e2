#pragma once

#include "core/algebra.h"

#include <vector>

namespace dealrom {

/// Solves with Pᵀ L Lᵀ P for a sparse lower triangular L. Neighbouring columns of a Cholesky factor mostly have the
/// same rows, and are taken as one dense block. Most blocks are so small that a call of BLAS costs more than their
/// work.
class Substitution {
public:
  /// L is in compressed columns, with rising rows. Its `starts` and `values` must outlive this, and `rows` need not.
  /// Row i of P takes the entry `order[i]`.
  Substitution(const int *starts, const int *rows, const double *values, std::vector<int> order);

  void solve(MatrixRef block) const;

private:
  /// For up to `width` right sides, which share one pass over the factor.
  template <int width>
  void solve_some(MatrixRef block) const;

  const int *starts;
  const double *values;
  std::vector<int> order;
  /// For each block, and one more: its first column, and where its rows begin in `block_rows`.
  std::vector<int> first_columns, first_rows;
  std::vector<int> block_rows;
};

} // namespace dealrom
