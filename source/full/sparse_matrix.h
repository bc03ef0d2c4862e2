#pragma once

#include "core/csr.h"
#include "full/layout.h"

namespace dealrom {

/// A square matrix of which each rank holds its own rows, with columns numbered as the layout's relevant entries.
/// All matrices of a layout share its ghost exchange, so that they add up locally.
class SparseMatrix {
public:
  SparseMatrix() = default;
  /// A zero matrix.
  explicit SparseMatrix(std::shared_ptr<const Layout> layout);
  SparseMatrix(const SparseMatrix &) = default;
  SparseMatrix &operator=(const SparseMatrix &) = default;
  SparseMatrix(SparseMatrix &&other) noexcept { *this = std::move(other); }
  SparseMatrix &operator=(SparseMatrix &&other) noexcept {
    layout.swap(other.layout);
    entries.swap(other.entries);
    return *this;
  }
  ~SparseMatrix() = default;

  static SparseMatrix diagonal_matrix(std::shared_ptr<const Layout> layout, const ConstVectorRef &values);

  /// result += factor · A block
  void add_product(const ConstMatrixRef &block, MatrixRef result, double factor = 1) const;
  Matrix operator*(const ConstMatrixRef &block) const;

  void add(double factor, const SparseMatrix &other);
  /// Adds a matrix of the base layout to one block of this matrix, whose layout is made of copies.
  void add_block(int row_copy, int column_copy, double factor, const SparseMatrix &block);
  void drop_zeros();
  Vector diagonal() const;

  std::shared_ptr<const Layout> layout;
  Csr entries;
};

/// For matrices of one shape.
bool has_same_pattern(const Csr &a, const Csr &b);

} // namespace dealrom
