#include "reductors/shared_solves.h"

namespace dealrom {

double operations_of_solve(const ReducedModel &model) {
  const double r = model.size() + 10;
  double n_values = 0;
  for (const auto &term : model.equations.nonlinear)
    n_values += term->n_values();
  const ProjectedEquations &residual = model.estimator->residual;
  const double n_iterations = model.equations.linear() && !model.saddle ? 1 : 5;
  const double n_terms = count(model.equations.stiffness) + 2;
  const double step =
      r * (n_iterations * (2 * r + 2 * n_values) + n_terms * residual.n_rows()) + 100.0 * model.equations.load.size();
  const double n_points = model.saddle && model.saddle->eliminated ? 0 : n_values;
  return count(model.time.evaluation_times()) * step + n_iterations * r * r * (r + n_points);
}

} // namespace dealrom
