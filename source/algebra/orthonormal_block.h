#pragma once

#include "algebra/dense.h"

namespace dealrom {

/// Multiplies a block of distributed vectors by the matrix of an inner product.
using Weigh = std::function<Matrix(const ConstMatrixRef &)>;

/// A growing set of distributed vectors that are orthonormal in some inner product.
class OrthonormalBlock {
public:
  /// The columns of `leading` are stored before the orthonormal ones and take no other part. It may have none, but has
  /// the right number of rows.
  OrthonormalBlock(const Communicator &comm, Weigh weigh, Matrix leading)
      : comm(comm), weigh(std::move(weigh)), n_leading(leading.cols()), storage(std::move(leading)) {}

  Index size() const { return storage.cols() - n_leading; }
  ConstMatrixRef vectors() const { return storage.rightCols(size()); }
  const Matrix &with_leading() const { return storage; }

  /// Appends directions until no column of `block` is further from the span than `threshold` times the larger of
  /// `scale` and the longest column. Returns the columns' coordinates. `block` serves as work space.
  Matrix extend(MatrixRef block, double threshold, double scale = 0);
  /// The same with `threshold` times each column's own length.
  Matrix extend_by_directions(Matrix block, double threshold);

  Matrix coordinates(const ConstMatrixRef &block) const { return inner_products(comm, vectors(), weigh(block)); }
  /// What the span misses of a vector.
  Vector remainder(Vector vector) const;
  Vector lengths(const ConstMatrixRef &block) const { return lengths(block, weigh(block)); }

  /// Replaces the vectors by their combinations with orthonormal coefficients. There must be no leading columns.
  void rotate(const ConstMatrixRef &coefficients) { transform_in_place(storage, coefficients); }
  /// Drops all but the first `n` vectors.
  void keep(Index n) { storage.conservativeResize(Eigen::NoChange, n_leading + n); }
  void clear() { keep(0); }

private:
  // With the product of the block, which they would begin with.
  Matrix extend(MatrixRef block, Matrix weighted, double threshold, double scale);
  Vector lengths(const ConstMatrixRef &block, const Matrix &weighted) const;

  Communicator comm;
  Weigh weigh;
  Index n_leading;
  Matrix storage;
};

} // namespace dealrom
