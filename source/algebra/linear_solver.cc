#include "algebra/linear_solver.h"

#include <dealrom/core/errors.h>

namespace dealrom {

bool SolverHints::suit_multigrid(GlobalIndex n_unknowns) const {
  // A factorisation grows faster than the matrix, most of all in 3D, and repays itself through cheap solves.
  const bool few = n_solves < 8;
  int limit = dimension == 3 ? (few ? 10'000 : 60'000) : few && symmetric ? 150'000 : 4'000'000;
  // Right sides that are no steps come in blocks, and substitution takes several for the cost of one.
  if (dimension == 3 && symmetric && !increments && n_solves >= 500)
    limit = 250'000;
  // Solids are mostly thin, which keeps their factors small and makes multigrid slow.
  if (!solids.empty())
    limit = dimension < 3 ? 4'000'000 : !symmetric ? 100'000 : few ? 300'000 : 700'000;
  if (saddle)
    limit = dimension == 3 ? (n_solves < 50 ? 12'000 : 50'000) : n_solves < 50 ? 500'000 : 1'500'000;
  return choice == SolverChoice::multigrid ||
         (choice == SolverChoice::automatic && dimension > 1 && n_unknowns > limit);
}

bool LinearSolver::replicates() const {
  // Up to this size, MUMPS spends more on its messages than its ranks save.
  const GlobalIndex largest = hints.dimension == 3 ? 15'000 : 50'000;
  return scaled.layout->comm.size() > 1 && hints.choice == SolverChoice::automatic &&
         scaled.layout->n_global() <= largest;
}

LinearSolver::Method LinearSolver::direct_method() const {
  return hints.symmetric && (scaled.layout->comm.size() == 1 || replicates()) ? Method::cholesky : Method::lu;
}

LinearSolver::Method LinearSolver::first_choice() const {
  return hints.suit_multigrid(scaled.layout->n_global()) ? Method::multigrid : direct_method();
}

std::unique_ptr<SolverBackend> LinearSolver::make_cholesky() const {
  // The order of a smaller matrix hardly matters.
  constexpr int least_to_dissect = 10'000;
  CholeskyUse use{hints.refactorises};
  if (hints.positions && scaled.layout->comm.size() == 1 && free.size() >= least_to_dissect)
    if (Matrix positions = hints.positions(); positions.rows() == free.size()) {
      use.positions = std::move(positions);
      use.repays_metis = !hints.refactorises && hints.n_solves >= 500;
    }
  return make_cholmod(std::move(use));
}

void LinearSolver::use(Method chosen) {
  method = chosen;
  backend.reset();
  if (method == Method::wide)
    backend = make_wide_solver(free, hints);
  else if (method == Method::multigrid)
    backend =
        hints.saddle ? make_block_solver(scales, hints.saddle) : make_multigrid(hints.symmetric, scales, hints.solids);
  else if (replicates())
    backend = make_replicated(method == Method::cholesky ? make_cholesky() : make_umfpack(hints.saddle != nullptr));
  else if (method == Method::cholesky)
    backend = make_cholesky();
  else if (scaled.layout->comm.size() > 1)
    backend = make_distributed_lu();
  else
    backend = hints.complex ? make_complex_umfpack() : make_umfpack(hints.saddle != nullptr);
}

void LinearSolver::fall_back() {
  if (method == Method::wide)
    throw ComputationError("the iteration for the linear system does not converge. Check that no reaction cancels the "
                           "diffusion, or take a shorter Step.");
  // The factors of a larger flow would take tens of gigabytes.
  constexpr int most_to_factorise = 100'000;
  if (method == Method::multigrid && hints.saddle && hints.dimension == 3 &&
      scaled.layout->n_global() > most_to_factorise)
    throw ComputationError(
        "the iteration for the flow's linear system does not converge. Refine the mesh where the flow "
        "is fast, raise the Viscosity, or set Linear solver = direct.");
  while (method != Method::lu) {
    use(method == Method::multigrid ? direct_method() : Method::lu);
    if (backend->prepare(scaled, false))
      return;
  }
  backend.reset();
  throw ComputationError("the matrix is singular, or too large to factorise. Check that the boundary conditions fix "
                         "each field, and that no coefficient vanishes on a whole region.");
}

void LinearSolver::set_matrix(SparseMatrix matrix) {
  const Layout &layout = *matrix.layout;
  if (layout.comm.any(!matrix.entries.coeffs().allFinite()))
    throw ComputationError("a value is not finite (NaN or infinity) in the matrix. Look for a root, logarithm or "
                           "division that a parameter or the solution takes out of its domain.");
  if (!matrix.wide.empty()) {
    scales = free;
    scaled = std::move(matrix);
    if (method != Method::wide)
      use(Method::wide);
    backend->prepare(scaled, false);
    return;
  }
  // Scaling to a unit diagonal makes pivots and residual norms independent of the fields' units.
  scales = matrix.unit_scales();
  scales.array() *= free.array();
  const Vector all = layout.with_ghosts(scales);
  for_each_entry(matrix.entries, [&](int row, int column, double &value) { value *= all[row] * all[column]; });
  matrix.entries.prune([&](Index row, Index column, double) { return row == column || all[row] * all[column] != 0; });
  matrix.add(1, SparseMatrix::diagonal_matrix(matrix.layout, 1 - free.array()));

  // A solid's Jacobian may be indefinite at one of Newton's trials, and is mostly definite again at the next.
  if (backend && method == Method::lu && !hints.solids.empty() && first_choice() == Method::cholesky)
    backend.reset();
  const bool same_pattern = backend && !layout.comm.any(!has_same_pattern(matrix.entries, scaled.entries));
  scaled = std::move(matrix);
  matrix = SparseMatrix();
  if (!backend)
    use(first_choice());
  checked = false;
  if (!backend->prepare(scaled, same_pattern))
    fall_back();
}

bool LinearSolver::solves(const ConstVectorRef &solution, const ConstVectorRef &right_side) const {
  Vector residual = right_side;
  scaled.add_product(solution, residual, -1);
  const Communicator &comm = scaled.layout->comm;
  return comm.dot(residual, residual) <= 1e-6 * comm.dot(right_side, right_side);
}

void LinearSolver::solve(MatrixRef block, double roughness) {
  if (block.cols() == 0)
    return;
  block.array().colwise() *= scales.array();
  // A factorisation of a singular matrix can succeed by rounding, so its first solution is checked.
  const double size = checked ? 0 : scaled.layout->comm.dot(block.col(0), block.col(0));
  const bool iterative = method == Method::multigrid || method == Method::wide;
  const bool check = !iterative && !hints.preconditions && size > 0 && std::isfinite(size);
  const Matrix right_sides = check || method == Method::multigrid ? Matrix(block) : Matrix();
  double tolerance = std::max(hints.tolerance, roughness);
  if (hints.increments && iterative) {
    const double norm = std::sqrt(scaled.layout->comm.sum(block.squaredNorm()));
    largest_right_side = std::max(largest_right_side, norm);
    tolerance = norm > 0 ? std::min(0.1, tolerance * largest_right_side / norm) : tolerance;
  }
  while (!backend->solve(block, tolerance) || (check && !solves(block.col(0), right_sides.col(0)))) {
    fall_back();
    if (right_sides.cols() > 0)
      block = right_sides;
  }
  checked = checked || check;
  block.array().colwise() *= scales.array();
}

} // namespace dealrom
