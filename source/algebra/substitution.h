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

  /// A large factor's solves wait for the memory. So if many come that an outer iteration corrects, as a `tolerance`
  /// from `least_roughness` on says, they read a copy in single precision, provided that a trial finds it good enough.
  void solve(MatrixRef block, double tolerance);
  static constexpr double least_roughness = 1e-4;

private:
  /// For as many right sides as a `Row` holds. They share one pass over the factor.
  template <typename Row, typename Value>
  void solve_some(const Value *factor, MatrixRef block) const;
  /// Solves with L on the way `down`, and otherwise with its transpose.
  template <bool down, typename Row, typename Value>
  void sweep(const Value *factor, Row *x) const;
  /// Solves exactly, and keeps `rounded` if that comes near.
  void try_rounding(MatrixRef side);

  struct Block {
    int first_column, n_columns, n_rows;
    const int *rows;
  };

  const double *values;
  const int *order;
  std::vector<int> starts;
  std::vector<Block> blocks;
  int most_rows = 0;
  Eigen::VectorXf rounded;
  long n_rough = 0;
};

} // namespace dealrom
