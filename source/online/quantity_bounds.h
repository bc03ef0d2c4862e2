#pragma once

#include "online/error_estimate.h"

#include <list>

namespace dealrom {

/// Solves a quantity's reduced dual problem. With its solution z, and the residual r of a reduced solution, the
/// quantity's error is r(z) up to the product of the two problems' errors.
class DualSolver {
public:
  struct Result {
    double correction; ///< |r(z)|
    double residual;   ///< The dual norm of the dual problem's residual. Infinite if it cannot be solved.
  };

  DualSolver(const DualProblem &dual, int state_size);

  Result solve(const double *sample, const ConstVectorRef &state);

private:
  ProjectedOperators equations, residual, primal;
  SmallMatrix matrix;
  Vector zero, solution, dual_residual, primal_residual;
};

/// Bounds on the errors of a model's quantities, in their units, at all time levels.
class QuantityBounds {
public:
  /// The model's estimator must have them, and it must outlive this.
  explicit QuantityBounds(const ReducedModel &model);

  /// After `estimate` has followed a solve whose last state is `state`.
  void compute(const double *sample, const ConstVectorRef &state, const ErrorRecursion &estimate, double *bounds);

private:
  const ReducedModel &model;
  std::list<DualSolver> duals;
};

/// The part of such a bound that allows for rounding and for the linear solvers.
double bound_margin(const ReducedModel &model, const QuantityBound &quantity, const ErrorRecursion &estimate);

} // namespace dealrom
