#pragma once

#include "algebra/layout.h"
#include "core/csr.h"

namespace dealrom {

class WideOperator;

/// A matrix of which each rank holds its own rows, with columns numbered as the layout's relevant entries.
/// All matrices of a layout share its ghost exchange, so that they add up locally. It is square, unless it is a block
/// between two parts, and then its layout is that of its columns.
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
    wide.swap(other.wide);
    return *this;
  }
  ~SparseMatrix() = default;

  static SparseMatrix diagonal_matrix(std::shared_ptr<const Layout> layout, const ConstVectorRef &values);

  /// result += factor · A block. WideOperator explains `free_only`.
  void add_product(const ConstMatrixRef &block, MatrixRef result, double factor = 1, bool free_only = false) const;
  Matrix operator*(const ConstMatrixRef &block) const;

  void add(double factor, const SparseMatrix &other);
  /// Adds to the block of two parts of the layout.
  void add_block(int row_part, int column_part, double factor, const SparseMatrix &block);
  /// Collective. It needs an entry's column to be relevant wherever its row is, as in any finite element matrix.
  SparseMatrix transposed() const;
  /// Keeps the pattern.
  void set_zero();
  void drop_zeros();
  Vector diagonal() const;
  /// The factors, for rows and columns, that make the diagonal ±1 where it is not zero.
  Vector unit_scales() const;

  std::shared_ptr<const Layout> layout;
  Csr entries;

  /// A multiple of a WideOperator on the diagonal, from the owned row `first` on. Its likenesses have this layout.
  struct WidePart {
    std::shared_ptr<const WideOperator> wide;
    Index first;
    double factor;
    std::shared_ptr<const SparseMatrix> rough, smooth;
  };
  /// The matrix is the sum of these and `entries`.
  std::vector<WidePart> wide;

private:
  void add(WidePart part);
};

/// For matrices of one shape.
bool has_same_pattern(const Csr &a, const Csr &b);

} // namespace dealrom
