#pragma once

#include "algebra/communicator.h"

namespace dealrom {

// Blocks of vectors are matrices whose rows are spread over the ranks. These products run on BLAS 3.

/// result = keep · result + factor · a b, on each rank's own rows.
void add_product(MatrixRef result, double keep, double factor, const ConstMatrixRef &a, const ConstMatrixRef &b);
Matrix product(const ConstMatrixRef &a, const ConstMatrixRef &b);
/// aᵀ b, for matrices that are whole on each rank.
Matrix transposed_product(const ConstMatrixRef &a, const ConstMatrixRef &b);
/// aᵀ b, summed over the ranks.
inline Matrix inner_products(const Communicator &comm, const ConstMatrixRef &a, const ConstMatrixRef &b) {
  return comm.sum_entries(transposed_product(a, b));
}
/// Replaces `block` by `block` · `transform` without a second copy.
void transform_in_place(Matrix &block, const ConstMatrixRef &transform);

/// The thin singular value decomposition of a small matrix, with the values falling. The signs are fixed by the left
/// vectors' largest entries.
struct Svd {
  explicit Svd(Matrix matrix, bool with_right = false);
  /// The number of values above `threshold`.
  Index rank(double threshold) const { return (values.array() > threshold).count(); }
  double largest() const { return values.size() > 0 ? values[0] : 0; }

  Matrix left, right;
  Vector values;
};

/// The eigenvalues of any small square matrix, with its eigenvectors of unit length.
struct Spectrum {
  explicit Spectrum(Matrix matrix);

  Eigen::VectorXcd values;
  Eigen::MatrixXcd vectors;
};

/// For a matrix W with more columns than rows, the square lower triangular L with L Lᵀ = W Wᵀ.
Matrix triangular_factor(const Matrix &wide);

/// The x that brings `matrix` · x closest to `values`. The matrix has full rank and no more columns than rows.
Matrix least_squares(Matrix matrix, Matrix values);

/// The shortest x with `gram` · x = `values`, for a semidefinite matrix that may be singular.
Matrix pseudo_solve(const Matrix &gram, const Matrix &values);

} // namespace dealrom
