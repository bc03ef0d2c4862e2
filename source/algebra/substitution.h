#pragma once

#include "core/algebra.h"

#include <vector>

namespace dealrom {

/// Solves with Pᵀ L Lᵀ P for a sparse lower triangular L. Neighbouring columns of a Cholesky factor mostly have the
/// same rows, and are taken as one dense block. Most blocks are so small that a call of BLAS costs more than their
/// work.
class Substitution {
public:
  /// Row i of P takes the entry `order[i]`. All arrays stay where they are, and must outlive this.
  Substitution(const double *values, const int *order) : values(values), order(order) {}

  /// L's next column: where its values begin, and its rows, which rise from the diagonal.
  void add_column(int start, const int *rows, int n_rows);

  void solve(MatrixRef block) const;

private:
  /// For up to `width` right sides, which share one pass over the factor.
  template <int width>
  void solve_some(MatrixRef block) const;

  struct Block {
    int first_column, n_columns, n_rows;
    const int *rows;
  };

  const double *values;
  const int *order;
  std::vector<int> starts;
  std::vector<Block> blocks;
};

} // namespace dealrom
