#include "algebra/dense.h"

#include <dealrom/core/errors.h>

#include <deal.II/lac/lapack_templates.h>

namespace dealrom {
namespace {

using Size = dealii::types::blas_int;

Size narrow(Index n) {
  return static_cast<Size>(n);
}

void multiply_dense(char transpose, MatrixRef result, double keep, double factor, const ConstMatrixRef &a,
                    const ConstMatrixRef &b) {
  DEALROM_ASSERT(result.cols() == b.cols() && result.rows() == (transpose == 'T' ? a.cols() : a.rows()));
  DEALROM_ASSERT(b.rows() == (transpose == 'T' ? a.rows() : a.cols()));
  if (result.size() == 0)
    return;
  const std::array<Size, 3> strides{narrow(a.outerStride()), narrow(b.outerStride()), narrow(result.outerStride())};
  if (b.rows() == 0 && keep == 0)
    result.setZero();
  else if (b.rows() == 0)
    result *= keep;
  else if (b.cols() == 1) {
    const std::array<Size, 3> n{narrow(a.rows()), narrow(a.cols()), 1};
    dealii::gemv(&transpose, &n[0], &n[1], &factor, a.data(), &strides[0], b.data(), &n[2], &keep, result.data(),
                 &n[2]);
  } else {
    const std::array<Size, 3> n{narrow(result.rows()), narrow(result.cols()), narrow(b.rows())};
    dealii::gemm(&transpose, "N", &n[0], &n[1], &n[2], &factor, a.data(), &strides[0], b.data(), &strides[1], &keep,
                 result.data(), &strides[2]);
  }
}

/// Replaces a tall matrix by its QR decomposition in LAPACK's form, and returns the reflectors' factors.
Vector decompose(Matrix &tall) {
  const Size m = narrow(tall.rows());
  const Size n = narrow(tall.cols());
  const Size n_work = 64 * n + 1;
  Vector reflectors(n);
  Vector work(n_work);
  Size info = 0;
  dealii::geqrf(&m, &n, tall.data(), &m, reflectors.data(), work.data(), &n_work, &info);
  return reflectors;
}

} // namespace

void add_product(MatrixRef result, double keep, double factor, const ConstMatrixRef &a, const ConstMatrixRef &b) {
  multiply_dense('N', result, keep, factor, a, b);
}

Matrix product(const ConstMatrixRef &a, const ConstMatrixRef &b) {
  Matrix result = Matrix::Zero(a.rows(), b.cols());
  multiply_dense('N', result, 1, 1, a, b);
  return result;
}

Matrix transposed_product(const ConstMatrixRef &a, const ConstMatrixRef &b) {
  Matrix result = Matrix::Zero(a.cols(), b.cols());
  multiply_dense('T', result, 1, 1, a, b);
  return result;
}

void transform_in_place(Matrix &block, const ConstMatrixRef &transform) {
  constexpr Index chunk = 2048;
  for (Index first = 0; first < block.rows(); first += chunk) {
    auto rows = block.middleRows(first, std::min(chunk, block.rows() - first));
    rows.leftCols(transform.cols()) = product(rows, transform);
  }
  block.conservativeResize(Eigen::NoChange, transform.cols());
}

Svd::Svd(Matrix matrix, bool with_right) {
  if (!with_right && matrix.cols() > 2 * matrix.rows())
    matrix = triangular_factor(matrix);
  const Size m = narrow(matrix.rows());
  const Size n = narrow(matrix.cols());
  const Size k = std::min(m, n);
  left.resize(m, k);
  values.resize(k);
  right.resize(k, with_right ? n : 1);
  if (k > 0) {
    Size info = matrix.allFinite() ? 0 : 1;
    Vector work(1);
    // The first call asks for the size of the work space.
    for (Size size = -1, call = 0; call < 2 && info == 0; ++call) {
      dealii::gesvd("S", with_right ? "S" : "N", &m, &n, matrix.data(), &m, values.data(), left.data(), &m,
                    right.data(), &k, work.data(), &size, &info);
      size = static_cast<Size>(work[0]);
      work.resize(size);
    }
    if (info != 0)
      throw ComputationError("a snapshot is not finite (NaN or infinity). Check that the solution does not blow up.");
  }
  right.transposeInPlace();
  for (Index j = 0; j < k; ++j) {
    Index i = 0;
    left.col(j).cwiseAbs().maxCoeff(&i);
    if (left(i, j) < 0) {
      left.col(j) *= -1;
      right.col(j) *= -1;
    }
  }
}

Spectrum::Spectrum(Matrix matrix) : values(matrix.rows()), vectors(matrix.rows(), matrix.rows()) {
  const Size n = narrow(matrix.rows());
  const Size n_work = 64 * n;
  Matrix parts(n, 2);
  Matrix right(n, n);
  Vector work(n_work);
  Size info = 0;
  dealii::geev("N", "V", &n, matrix.data(), &n, parts.col(0).data(), parts.col(1).data(), right.data(), &n,
               right.data(), &n, work.data(), &n_work, &info);
  if (info != 0)
    throw ComputationError("the eigenvalues of a small matrix were not found.");
  values.real() = parts.col(0);
  values.imag() = parts.col(1);
  // A complex pair has the real and the imaginary part of its first vector in its two columns.
  for (Index j = 0; j < n; ++j) {
    const Index first = parts(j, 1) < 0 ? j - 1 : j;
    vectors.col(j).real() = right.col(first);
    vectors.col(j).imag() = parts(j, 1) == 0 ? Vector(Vector::Zero(n)) : (first == j ? 1 : -1) * right.col(first + 1);
  }
}

Matrix triangular_factor(const Matrix &wide) {
  if (wide.size() == 0)
    return Matrix(wide.rows(), 0);
  Matrix tall = wide.transpose();
  decompose(tall);
  return tall.topRows(tall.cols()).triangularView<Eigen::Upper>().transpose();
}

Matrix least_squares(Matrix matrix, Matrix values) {
  DEALROM_ASSERT(matrix.rows() >= matrix.cols() && matrix.rows() == values.rows());
  if (matrix.size() > 0 && values.size() > 0) {
    const Vector reflectors = decompose(matrix);
    const Size m = narrow(matrix.rows());
    const Size n = narrow(matrix.cols());
    const Size n_sides = narrow(values.cols());
    const Size n_work = 64 * (n + n_sides) + 4160;
    Vector work(n_work);
    Size info = 0;
    dealii::ormqr("L", "T", &m, &n_sides, &n, matrix.data(), &m, reflectors.data(), values.data(), &m, work.data(),
                  &n_work, &info);
    dealii::trtrs("U", "N", "N", &n, &n_sides, matrix.data(), &m, values.data(), &m, &info);
    if (info != 0)
      throw ComputationError("a basis has lost its rank. Use fewer Modes or Points.");
  }
  return values.topRows(matrix.cols());
}

Matrix pseudo_solve(const Matrix &gram, const Matrix &values) {
  const Svd svd(gram);
  const Index rank = svd.rank(1e-13 * svd.largest());
  return product(svd.left.leftCols(rank), svd.values.head(rank).cwiseInverse().asDiagonal() *
                                              transposed_product(svd.left.leftCols(rank), values));
}

} // namespace dealrom
