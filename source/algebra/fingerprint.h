#pragma once

#include "algebra/communicator.h"

namespace dealrom {

/// What tells some vectors from others, on any number of ranks. Each column has the sum of a vector's entries times the
/// weights, and below it how far that may move if the entries do so by `rounding`, relative to their sizes.
inline Matrix fingerprint(const Communicator &comm, const ConstVectorRef &weights, const ConstMatrixRef &vectors,
                          double rounding) {
  Matrix result(2, vectors.cols());
  for (Index j = 0; j < vectors.cols(); ++j) {
    // What is not finite counts as one.
    const Vector terms = weights.cwiseProduct(vectors.col(j).array().isFinite().select(vectors.col(j), 1).matrix());
    result.col(j) << terms.sum(), rounding * terms.lpNorm<1>();
  }
  return comm.sum_entries(result);
}

inline bool fingerprints_agree(const Matrix &a, const Matrix &b) {
  return a.cols() == b.cols() && (a.cols() == 0 || (a.rows() == 2 && b.rows() == 2 &&
                                                    ((a - b).row(0).cwiseAbs() - (a + b).row(1)).maxCoeff() <= 0));
}

} // namespace dealrom
