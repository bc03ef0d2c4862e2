#include "online/quantity_bounds.h"

namespace dealrom {

DualSolver::DualSolver(const DualProblem &dual, int state_size)
    : equations(dual.equations, static_cast<int>(dual.equations.n_rows()), true),
      residual(dual.residual, static_cast<int>(dual.equations.n_rows()), false), primal(dual.primal, state_size, false),
      matrix(dual.equations.n_rows(), dual.equations.n_rows()), zero(Vector::Zero(matrix.rows())), solution(zero),
      dual_residual(dual.residual.n_rows()), primal_residual(zero) {}

DualSolver::Result DualSolver::solve(const double *sample, const ConstVectorRef &state) {
  for (ProjectedOperators *operators : {&equations, &residual, &primal})
    operators->set_sample(sample);
  equations.evaluate(0, zero.data(), solution.data());
  equations.jacobian(0, zero.data(), 0, 0, matrix);
  if (!matrix.factorise(false))
    return {0, infinity};
  matrix.solve(solution.data());
  solution = -solution;
  residual.evaluate(0, solution.data(), dual_residual.data());
  primal.evaluate(0, state.data(), primal_residual.data());
  return {std::abs(primal_residual.dot(solution)), dual_residual.norm()};
}

double bound_margin(const ReducedModel &model, const QuantityBound &quantity, const ErrorRecursion &estimate) {
  const Vector &norms = estimate.sizes().norms();
  const double leaked = model.tolerance * model.measures.fields[quantity.field].couplings.dot(norms);
  return quantity.size * ((model.estimator->quantity_allowance + estimate.rounding()) * norms[quantity.field] + leaked);
}

QuantityBounds::QuantityBounds(const ReducedModel &model) : model(model) {
  for (const QuantityBound &quantity : model.estimator->quantities)
    if (quantity.dual)
      duals.emplace_back(*quantity.dual, model.size());
}

void QuantityBounds::compute(const double *sample, const ConstVectorRef &state, const ErrorRecursion &estimate,
                             double *bounds) {
  auto dual = duals.begin();
  for (const QuantityBound &quantity : model.estimator->quantities) {
    const double error = estimate.field_bound(quantity.field);
    double bound = quantity.norm * error;
    if (quantity.dual) {
      const auto [correction, residual] = (dual++)->solve(sample, state);
      bound = std::min(bound, correction + residual * error);
    }
    bound += bound_margin(model, quantity, estimate);
    *bounds++ = std::isnan(bound) ? infinity : bound;
  }
}

} // namespace dealrom
