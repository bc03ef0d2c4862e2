#include "core/continuation.h"

#include "core/text.h"

#include <dealrom/core/errors.h>

#include <cmath>

namespace dealrom {

bool Continuation::iterate_picard(Vector &x) {
  constexpr int max_iterations = 100;
  constexpr int patience = 5;
  Vector correction(x.size());
  double least = infinity;
  for (int iteration = 0, best = 0; iteration < std::min(max_iterations, best + patience); ++iteration) {
    residual(x, correction);
    linearise(x);
    solve(correction);
    x -= correction;
    const double size = relative_size(correction, x);
    if (!(size > accuracy))
      return size <= accuracy;
    if (size < least) {
      least = size;
      best = iteration;
    }
  }
  return false;
}

/// Far from the solution a Jacobian may be too hard for an iterative solver.
bool Continuation::converges_at(double strength, Vector &x) {
  system.set_homotopy({strength});
  try {
    return newton.solve(*this, x, max_trials) == Newton::Outcome::converged;
  } catch (const ComputationError &) {
    return false;
  }
}

bool Continuation::converges_from(Vector &x) {
  Vector trial = x;
  newton.forget_jacobian();
  const bool converged = converges_at(1, trial);
  if (converged)
    x = trial;
  return converged;
}

void Continuation::solve_from(Vector &x) {
  constexpr int max_attempts = 40;
  system.set_homotopy({0});
  newton.forget_jacobian();
  if (newton.solve(*this, x, max_trials) != Newton::Outcome::converged)
    throw ComputationError("the linear part of the problem has no solution. Check that the Viscosity, or what stands "
                           "for it, is positive and that all data are finite.");
  Vector last = x;
  if (first_choice == Linearisation::picard) {
    system.set_homotopy({1, first_choice});
    const bool converged = iterate_picard(x);
    system.set_homotopy({});
    if (converged)
      return;
    x = last;
    newton.forget_jacobian();
  }

  double reached = 0;
  double step = 1;
  for (int attempt = 0; attempt < max_attempts && step > 1e-4 * reached; ++attempt) {
    const double strength = std::min(1.0, reached + step);
    if (converges_at(strength, x)) {
      if ((reached = strength) == 1)
        return;
      last = x;
      step *= 2;
    } else {
      x = last;
      step = (strength - reached) / 3;
      newton.forget_jacobian();
    }
  }
  throw ComputationError(concat(
      "the iteration diverges: continuation reached only ", short_text(100 * reached),
      "% of the nonlinear terms' strength (of a flow's Reynolds number). There may be no "
      "steady state. Set End in subsection Time to see what the flow does, raise the Viscosity, or refine the mesh."));
}

} // namespace dealrom
