#pragma once

#include "core/algebra.h"

namespace dealrom {

/// Equations F(x) = 0, as Newton's method sees them.
class Equations {
public:
  virtual ~Equations() = default;
  virtual void residual(const Vector &x, Vector &result) = 0;
  virtual void linearise(const Vector &x) = 0;
  /// Applies the inverse of the last linearisation, in place.
  virtual void solve(Vector &vector) = 0;
  virtual double relative_size(const Vector &change, const Vector &x) = 0;
  virtual double dot(const Vector &a, const Vector &b) const = 0;
};

/// Newton's method, safeguarded and thrifty.
///
/// A step is accepted if the next correction is smaller than this one, a test that does not depend on the scaling of
/// the equations, and is halved otherwise. The Jacobian is kept, from one call to the next too, for as long as the
/// corrections shrink quickly. It allocates only when the size changes.
class Newton {
public:
  enum class Outcome { converged, not_finite, stalled };

  Newton(double accuracy, double reuse_limit) : accuracy(accuracy), reuse_limit(reuse_limit) {}

  Outcome solve(Equations &equations, Vector &x, int max_trials = 200);
  /// Takes each step about as far as the residual turns orthogonal to it. If the equations are the gradient of a convex
  /// function, as those of a melting body are, that converges from anywhere and across any kinks.
  Outcome descend(Equations &equations, Vector &x);
  /// Takes the room that any solve of this size needs.
  void reserve(Index size) {
    for (Vector *vector : {&residual, &correction, &trial, &trial_residual, &trial_correction})
      vector->resize(size);
  }
  void forget_jacobian() { has_jacobian = false; }

private:
  /// Leaves the point that `descend` goes to in `trial`, with its residual.
  void search(Equations &equations, const Vector &x);

  double accuracy;
  double reuse_limit;

  bool has_jacobian = false;
  Vector residual, correction, trial, trial_residual, trial_correction;
};

} // namespace dealrom
