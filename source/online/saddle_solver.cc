#include "online/saddle_solver.h"

#include <utility>

namespace dealrom {

void SaddleSolver::start() {
  n_preconditioners_due = !settings.bicgstab || settings.nominal_preconditioner ? 0
                          : settings.nonlinear_preconditioner                   ? 2
                                                                                : 1;
}

void SaddleSolver::set_matrix(const ConstMatrixRef &given) {
  matrix = given;
  has_factors = false;
  if (n_preconditioners_due > 0) {
    --n_preconditioners_due;
    preconditioner.factorise(matrix);
  }
}

void SaddleSolver::precondition_with_matrix() {
  preconditioner.factorise(matrix);
  n_iterations = n_systems = 0;
}

void SaddleSolver::solve(VectorRef vector) {
  constexpr double tolerance = 1e-9;
  if (Vector x = vector; settings.bicgstab && !has_factors)
    if (const std::optional<int> taken = bicgstab(matrix, preconditioner, tolerance, x)) {
      n_iterations += *taken;
      ++n_systems;
      vector = x;
      return;
    }
  if (!std::exchange(has_factors, true))
    factors.factorise(matrix);
  vector = factors.solve(vector);
}

} // namespace dealrom
