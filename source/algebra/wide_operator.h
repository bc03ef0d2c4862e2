#pragma once

#include "algebra/sparse_matrix.h"

namespace dealrom {

/// A symmetric, positive operator on one field, whose rows are too long to copy or to factorise, or would lose
/// too much to rounding. A SparseMatrix may hold multiples of it. Its entries between two prescribed nodes may be
/// anything.
class WideOperator {
public:
  virtual ~WideOperator() = default;

  /// result += factor · A block. If `free_only`, the block is zero at the prescribed nodes, and the result is of no
  /// interest there.
  virtual void add_product(const ConstMatrixRef &block, MatrixRef result, double factor, bool free_only) const = 0;

  Vector diagonal;
};

/// The operator as a matrix. It must act like `rough` on vectors that oscillate, and like `smooth` on those that do
/// not, so that rough⁻¹ + smooth⁻¹ is near its inverse. If `smooth` has no entries, `rough` is near the operator
/// itself.
SparseMatrix as_matrix(std::shared_ptr<const WideOperator> wide, SparseMatrix rough, SparseMatrix smooth);

} // namespace dealrom
