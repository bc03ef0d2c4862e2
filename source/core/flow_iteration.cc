#include "core/flow_iteration.h"

#include "core/text.h"

#include <dealrom/core/errors.h>

#include <cmath>

namespace dealrom {

bool FlowIteration::iterate_picard(FlowEquations &equations, Vector &x) const {
  constexpr int max_iterations = 100;
  constexpr int patience = 5;
  Vector correction(x.size());
  double least = infinity;
  for (int iteration = 0, best = 0; iteration < std::min(max_iterations, best + patience); ++iteration) {
    equations.residual(x, correction);
    equations.linearise(x);
    equations.solve(correction);
    x -= correction;
    const double size = equations.relative_size(correction, x);
    if (!(size > accuracy))
      return size <= accuracy;
    if (size < least) {
      least = size;
      best = iteration;
    }
  }
  return false;
}

void FlowIteration::solve(FlowEquations &equations, Vector &x) {
  constexpr int max_attempts = 40;
  equations.strength = 0;
  equations.picard = false;
  newton.forget_jacobian();
  if (newton.solve(equations, x) != Newton::Outcome::converged)
    throw ComputationError("the Stokes problem has no solution. Check that the Viscosity is positive and that all data "
                           "are finite.");
  Vector last = x;
  if (picard) {
    equations.strength = 1;
    equations.picard = true;
    if (iterate_picard(equations, x))
      return;
    equations.picard = false;
    x = last;
    newton.forget_jacobian();
  }

  double reached = 0;
  double step = 1;
  for (int attempt = 0; attempt < max_attempts && step > 1e-4 * reached; ++attempt) {
    equations.strength = std::min(1.0, reached + step);
    if (newton.solve(equations, x) == Newton::Outcome::converged) {
      if ((reached = equations.strength) == 1)
        return;
      last = x;
      step *= 2;
    } else {
      x = last;
      step = (equations.strength - reached) / 3;
      newton.forget_jacobian();
    }
  }
  throw ComputationError(concat("the iteration diverges: continuation reached only ", short_text(100 * reached),
                                "% of the Reynolds number. There may be no steady flow. Raise the Viscosity, or refine "
                                "the mesh."));
}

} // namespace dealrom
