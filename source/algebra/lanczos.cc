#include "algebra/lanczos.h"

namespace dealrom {

SpectrumEnds spectrum_ends(const Communicator &comm, const Weigh &weigh, const Weigh &apply, Matrix start,
                           int max_steps, const std::function<bool(int, const SpectrumEnds &)> &is_settled) {
  OrthonormalBlock span(comm, weigh, Matrix(start.rows(), 0));
  span.extend(start, 0);
  Matrix hessenberg;
  Vector coordinates;
  SpectrumEnds ends;
  for (int k = 0; k < span.size() && k < max_steps; ++k) {
    Matrix next = apply(span.vectors().col(k));
    append_columns(hessenberg, span.extend(next, 1e-10));
    // The shift makes it definite, so that its singular values are its eigenvalues.
    const double shift = 2 * hessenberg.norm();
    const Svd ritz(hessenberg.topRows(k + 1) + shift * Matrix::Identity(k + 1, k + 1));
    const double coupling = hessenberg.rows() > k + 1 ? hessenberg(k + 1, k) : 0;
    ends.least = ritz.values[k] - shift;
    ends.greatest = ritz.values[0] - shift;
    ends.below = ends.least - std::abs(coupling * ritz.left(k, k));
    ends.above = ends.greatest + std::abs(coupling * ritz.left(k, 0));
    coordinates = ritz.left.col(0);
    if (is_settled(k + 1, ends))
      break;
  }
  ends.vector = product(span.vectors().leftCols(coordinates.size()), coordinates);
  return ends;
}

} // namespace dealrom
