#include "algebra/orthonormal_block.h"

#include <dealrom/core/errors.h>

namespace dealrom {
namespace {

/// Coefficients that make the longest independent columns of a block orthonormal, from their inner products:
/// Gram–Schmidt with pivoting. Those products resolve only so many digits, so it stops at 1e-5 of the longest column,
/// or at `least`.
Matrix orthonormalising_coefficients(Matrix gram, double least) {
  const Index n = gram.cols();
  const double floor = std::max(least * least, 1e-10 * gram.diagonal().maxCoeff());
  const Vector preference = Vector::LinSpaced(n, 1 + 1e-6, 1);
  Matrix remainders = Matrix::Identity(n, n);
  Matrix result(n, 0);
  for (Index pivot = 0; result.cols() < n;) {
    gram.diagonal().cwiseProduct(preference).maxCoeff(&pivot);
    if (!(gram(pivot, pivot) > floor))
      break;
    const double length = std::sqrt(gram(pivot, pivot));
    const Vector overlaps = gram.col(pivot) / length;
    append_columns(result, remainders.col(pivot) / length);
    remainders.noalias() -= result.col(result.cols() - 1) * overlaps.transpose();
    gram.noalias() -= overlaps * overlaps.transpose();
  }
  return result;
}

} // namespace

/// Each pass removes the span from the block and takes the next five digits of what is left. So small directions are
/// found from remainders of their own size, and keep their relative accuracy.
Matrix OrthonormalBlock::extend(MatrixRef block, Matrix weighted, double threshold, double scale) {
  constexpr int max_passes = 6;
  Matrix result = Matrix::Zero(size(), block.cols());
  if (block.cols() == 0)
    return result;
  for (int pass = 0; pass < max_passes; ++pass) {
    if (pass > 0)
      weighted = weigh(block);
    if (size() > 0) {
      const Matrix overlaps = inner_products(comm, vectors(), weighted);
      add_product(block, 1, -1, vectors(), overlaps);
      grow(result, size(), block.cols());
      result += overlaps;
      weighted = weigh(block);
    }
    const Matrix gram = inner_products(comm, block, weighted);
    if (!gram.allFinite())
      throw ComputationError("a snapshot is not finite (NaN or infinity). Check that the solution does not blow up.");
    if (pass == 0)
      scale = std::max(scale, std::sqrt((result.colwise().squaredNorm().transpose() + gram.diagonal()).maxCoeff()));

    const Matrix coefficients = orthonormalising_coefficients(gram, threshold * scale);
    if (coefficients.cols() == 0)
      break;
    Matrix fresh = product(block, coefficients);
    // Normalising has magnified rounding errors. A direction that is mostly those is dropped here.
    for (bool first = true, clean = false; !clean && fresh.cols() > 0; first = false) {
      const bool known = first && block.cols() == 1;
      if (size() > 0)
        add_product(fresh, 1, -1, vectors(),
                    known ? inner_products(comm, vectors(), weighted) * coefficients(0, 0) : coordinates(fresh));
      const Matrix products = inner_products(comm, fresh, weigh(fresh));
      clean = (products - Matrix::Identity(fresh.cols(), fresh.cols())).norm() < 0.1;
      transform_in_place(fresh, orthonormalising_coefficients(products, 0.01));
    }
    if (fresh.cols() == 0)
      break;
    append_columns(storage, fresh);
    grow(result, size(), block.cols());
    // If this pass took every column or reached the threshold, only the coordinates on the new vectors are missing.
    if (fresh.cols() == block.cols() || 1e-10 * gram.diagonal().maxCoeff() < threshold * threshold * scale * scale) {
      result.bottomRows(fresh.cols()) = inner_products(comm, fresh, weighted);
      break;
    }
  }
  return result;
}

Matrix OrthonormalBlock::extend(MatrixRef block, double threshold, double scale) {
  return extend(block, weigh(block), threshold, scale);
}

Vector OrthonormalBlock::remainder(Vector vector) const {
  for (int pass = 0; pass < 2; ++pass)
    add_product(vector, 1, -1, vectors(), coordinates(vector));
  return vector;
}

Vector OrthonormalBlock::lengths(const ConstMatrixRef &block, const Matrix &weighted) const {
  return comm.sum_entries(block.cwiseProduct(weighted).colwise().sum().transpose()).cwiseMax(0).cwiseSqrt();
}

Matrix OrthonormalBlock::extend_by_directions(Matrix block, double threshold) {
  if (block.cols() == 1)
    return extend(block, threshold);
  Matrix weighted = weigh(block);
  const Vector sizes = lengths(block, weighted);
  for (Index j = 0; j < sizes.size(); ++j)
    for (Matrix *of : {&block, &weighted})
      of->col(j) *= sizes[j] > 0 ? 1 / sizes[j] : 0;
  return extend(block, std::move(weighted), threshold, 0) * sizes.asDiagonal();
}

} // namespace dealrom
