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
};

/// Newton's method, safeguarded and thrifty.
///
/// A step is accepted if the next correction is smaller than this one, a test that does not depend on the scaling of
/// the equations, and is halved otherwise. The Jacobian is kept, from one call to the next too, for as long as the
/// corrections shrink quickly. It allocates only when the size changes.
class Newton {
public:
  enum class Outcome { converged, not_finite, stalled };

  Newton(double accuracy, double reuse_limit, int max_trials = 200)
      : accuracy(accuracy), reuse_limit(reuse_limit), max_trials(max_trials) {}

  Outcome solve(Equations &equations, Vector &x);
  void forget_jacobian() { has_jacobian = false; }

private:
  double accuracy;
  double reuse_limit;
  int max_trials;
  bool has_jacobian = false;
  Vector residual, correction, trial, trial_residual, trial_correction;
};

} // namespace dealrom
