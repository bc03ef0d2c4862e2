#include "full/dense.h"

#include <dealrom/core/errors.h>

#include <Epetra_BLAS.h>
#include <Epetra_LAPACK.h>

namespace dealrom {
namespace {

int narrow(Index n) {
  return static_cast<int>(n);
}

void gemm(char transpose, MatrixRef result, double keep, double factor, const ConstMatrixRef &a,
          const ConstMatrixRef &b) {
  if (result.size() == 0)
    return;
  if (b.rows() == 0 && keep == 0)
    result.setZero();
  else if (b.rows() == 0)
    result *= keep;
  else if (b.cols() == 1)
    Epetra_BLAS().GEMV(transpose, narrow(a.rows()), narrow(a.cols()), factor, a.data(), narrow(a.outerStride()),
                       b.data(), keep, result.data());
  else
    Epetra_BLAS().GEMM(transpose, 'N', narrow(result.rows()), narrow(result.cols()), narrow(b.rows()), factor, a.data(),
                       narrow(a.outerStride()), b.data(), narrow(b.outerStride()), keep, result.data(),
                       narrow(result.outerStride()));
}

} // namespace

void add_product(MatrixRef result, double keep, double factor, const ConstMatrixRef &a, const ConstMatrixRef &b) {
  gemm('N', result, keep, factor, a, b);
}

Matrix product(const ConstMatrixRef &a, const ConstMatrixRef &b) {
  Matrix result = Matrix::Zero(a.rows(), b.cols());
  gemm('N', result, 1, 1, a, b);
  return result;
}

Matrix transposed_product(const ConstMatrixRef &a, const ConstMatrixRef &b) {
  Matrix result = Matrix::Zero(a.cols(), b.cols());
  gemm('T', result, 1, 1, a, b);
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
  const int m = narrow(matrix.rows());
  const int n = narrow(matrix.cols());
  const int k = std::min(m, n);
  left.resize(m, k);
  values.resize(k);
  right.resize(k, with_right ? n : 1);
  if (k > 0) {
    int info = matrix.allFinite() ? 0 : 1;
    Vector work(1);
    // The first call asks for the size of the work space.
    for (int size = -1, call = 0; call < 2 && info == 0; ++call) {
      Epetra_LAPACK().GESVD('S', with_right ? 'S' : 'N', m, n, matrix.data(), m, values.data(), left.data(), m,
                            right.data(), k, work.data(), &size, &info);
      size = static_cast<int>(work[0]);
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

Matrix triangular_factor(const Matrix &wide) {
  if (wide.size() == 0)
    return Matrix(wide.rows(), 0);
  Matrix tall = wide.transpose();
  const int n = narrow(tall.cols());
  Vector reflectors(n);
  Vector work(64 * n + 1);
  int info = 0;
  Epetra_LAPACK().GEQRF(narrow(tall.rows()), n, tall.data(), narrow(tall.rows()), reflectors.data(), work.data(),
                        count(work), &info);
  return tall.topRows(n).triangularView<Eigen::Upper>().transpose();
}

Matrix least_squares(Matrix matrix, Matrix values) {
  const int m = narrow(matrix.rows());
  Vector work(64 * (matrix.cols() + values.cols()) + 1);
  int info = 0;
  if (matrix.size() > 0 && values.size() > 0)
    Epetra_LAPACK().GELS('N', m, narrow(matrix.cols()), narrow(values.cols()), matrix.data(), m, values.data(), m,
                         work.data(), count(work), &info);
  if (info != 0)
    throw ComputationError("a basis has lost its rank. Use fewer Modes or Points.");
  return values.topRows(matrix.cols());
}

} // namespace dealrom
