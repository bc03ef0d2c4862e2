#pragma once

#include "core/algebra.h"

#include <optional>

namespace dealrom {

/// The coordinates in which x' = A x + B u, y = C x is as easy to reach as to observe (Moore 1981), for small matrices
/// that every rank has. Keeping the first r of them keeps the system stable, and changes its transfer function by at
/// most twice the sum of the other Hankel singular values (Enns 1984; Glover 1984).
struct Balancing {
  /// Nothing unless every eigenvalue of A has a negative real part.
  static std::optional<Balancing> of(Matrix a, Matrix b, const Matrix &c);

  double bound(Index n_kept) const { return 2 * hankel_values.tail(hankel_values.size() - n_kept).sum(); }

  Vector hankel_values; ///< Falling.
  /// x = trial ξ and ξ = testᵀ x. They leave out the coordinates that are lost in rounding.
  Matrix trial, test;
};

} // namespace dealrom
