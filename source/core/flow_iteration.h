#pragma once

#include "core/newton.h"

namespace dealrom {

/// The equations  L x + strength · C(x) = f  of a full or a reduced steady flow.
class FlowEquations : public Equations {
public:
  double strength = 1;
  /// Whether `linearise` holds the convecting velocity fixed, in place of differentiating.
  bool picard = false;
};

/// Picard's or Newton's iteration from the Stokes solution. Where that stalls, Newton's method follows the solution
/// while the convection grows to its full strength.
class FlowIteration {
public:
  FlowIteration(bool picard, double accuracy, double reuse_limit)
      : picard(picard), accuracy(accuracy), newton(accuracy, reuse_limit, 25) {}

  /// `x` comes with its prescribed entries. Throws a ComputationError if no solution is found.
  void solve(FlowEquations &equations, Vector &x);

private:
  bool iterate_picard(FlowEquations &equations, Vector &x) const;

  bool picard;
  double accuracy;
  Newton newton;
};

} // namespace dealrom
