#include "core/newton.h"

#include <cmath>

namespace dealrom {

void Newton::search(Equations &equations, const Vector &x) {
  constexpr int max_halvings = 40;
  const double first_slope = equations.dot(correction, residual);
  double shortest = 0;
  double longest = 1;
  for (int n = 0; n < max_halvings; ++n) {
    const double share = n == 0 ? 1 : (shortest + longest) / 2;
    trial = x - share * correction;
    equations.residual(trial, trial_residual);
    const double slope = equations.dot(correction, trial_residual) / first_slope;
    if (first_slope <= 0 || (slope > -0.1 && (n == 0 || slope < 0.3)))
      return;
    (slope > 0 ? shortest : longest) = share;
  }
}

Newton::Outcome Newton::descend(Equations &equations, Vector &x) {
  // A sharp front moves by about one quadrature point in each.
  constexpr int max_iterations = 1000;
  residual.resize(x.size());
  trial_residual.resize(x.size());
  equations.residual(x, residual);
  for (int iteration = 0; iteration < max_iterations; ++iteration) {
    if (!std::isfinite(equations.relative_size(residual, residual)))
      return Outcome::not_finite;
    for (const bool fresh : {false, true}) {
      if (fresh) {
        has_jacobian = false;
        equations.linearise(x);
        has_jacobian = true;
      } else if (iteration == 0)
        continue;
      correction = residual;
      equations.solve(correction);
      if (equations.relative_size(correction, x) <= accuracy) {
        x -= correction;
        return Outcome::converged;
      }
    }
    search(equations, x);
    x.swap(trial);
    residual.swap(trial_residual);
  }
  return Outcome::stalled;
}

Newton::Outcome Newton::solve(Equations &equations, Vector &x, int max_trials) {

  constexpr double least_damping = 1e-6;
  // Corrections this small that a fresh Jacobian cannot shrink are rounding errors.
  constexpr double rounding_level = 1e-8;

  residual.resize(x.size());
  trial_residual.resize(x.size());
  equations.residual(x, residual);

  bool fresh = false; // Whether the Jacobian is that of x.
  double damping = 1;
  const auto find_correction = [&](bool linearise) {
    if (linearise) {
      has_jacobian = false;
      if (!std::isfinite(equations.relative_size(residual, residual)))
        return false;
      equations.linearise(x);
      has_jacobian = fresh = true;
    }
    correction = residual;
    equations.solve(correction);
    damping = 1;
    return true;
  };
  if (!find_correction(!has_jacobian))
    return Outcome::not_finite;

  for (int n_trials = 0; n_trials < max_trials; ++n_trials) {
    trial = x - damping * correction;
    const double size = equations.relative_size(correction, trial);
    if (size <= accuracy && damping == 1) {
      x.swap(trial);
      return Outcome::converged;
    }
    if (!std::isfinite(size) && fresh)
      return Outcome::not_finite;

    equations.residual(trial, trial_residual);
    trial_correction = trial_residual;
    equations.solve(trial_correction);
    const double next_size = equations.relative_size(trial_correction, trial);
    const double rate = next_size / size;

    if (!(rate <= 1 - damping / 4)) {
      if (!fresh) {
        if (!find_correction(true))
          return Outcome::not_finite;
      } else if (size <= rounding_level)
        return Outcome::converged;
      else if ((damping /= 2) < least_damping)
        return std::isfinite(next_size) ? Outcome::stalled : Outcome::not_finite;
      continue;
    }

    x.swap(trial);
    residual.swap(trial_residual);
    fresh = false;
    if (damping == 1 && next_size * std::min(1.0, 4 * rate) <= accuracy) {
      x -= trial_correction;
      return Outcome::converged;
    }
    if (damping == 1 && rate <= reuse_limit)
      correction.swap(trial_correction);
    else
      find_correction(true);
  }
  return Outcome::stalled;
}

} // namespace dealrom
