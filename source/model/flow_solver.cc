#include "model/flow_solver.h"

namespace dealrom {
namespace {

/// The pressure's diagonal, relative to that of its Schur complement. A smaller one would lose more to rounding than it
/// gains.
constexpr double regularisation = 1e-7;

SolverHints hints_for(const FullModel &model) {
  SolverHints hints = model.solver_hints(false, 10);
  hints.choice = SolverChoice::direct;
  hints.diagonal_pivots = true;
  return hints;
}

} // namespace

FlowSolver::FlowSolver(const FullModel &model)
    : model(model), flow(model), iteration(model.flow->picard, model.accuracy, 0.4),
      stokes(flow.convection_matrix(Vector::Zero(model.size()), false)), solver(model.free, hints_for(model)) {}

void FlowSolver::set_sample(const Vector &sample) {
  flow.set_sample(sample);
  // A force that the pressure balances leaves a velocity of rounding errors, which is not held to its own size.
  least_velocity = flow.scaled_length(flow.load);
  stokes.set_zero();
  for (int q = 0; q < count(model.stiffness); ++q)
    stokes.add(flow.weights[q], model.stiffness[q].matrix);

  const Vector viscous = model.layout->with_ghosts(flow.diagonal);
  Vector diagonal = Vector::Zero(model.size());
  for_each_entry(model.stiffness.back().matrix.entries, [&](int row, int column, double value) {
    if (row >= flow.n_velocities)
      diagonal[row] -= regularisation * value * value / viscous[column];
  });
  stokes.add(1, SparseMatrix::diagonal_matrix(model.layout, diagonal));
}

std::optional<Vector> FlowSolver::hydrostatic_state() {
  constexpr double at_rest = 1e-10;
  if (force_drives_flow || !(least_velocity > 0))
    return std::nullopt;
  solver.set_matrix(stokes);
  Vector state = Vector::Zero(model.size());
  // Each pass takes out most of what the regularisation has left.
  for (int pass = 0; pass < 6; ++pass) {
    Vector correction = flow.residual(state, 0);
    solve(correction);
    state -= correction;
  }
  force_drives_flow = !(flow.velocity_length(state) <= at_rest * least_velocity);
  state.head(flow.n_velocities).setZero();
  return force_drives_flow ? std::nullopt : std::optional(state);
}

Vector FlowSolver::solve_at(const Vector &sample) {
  set_sample(sample);
  const std::optional<Vector> hydrostatic = hydrostatic_state();
  if (hydrostatic) {
    flow.load.setZero();
    least_velocity = 0;
  }
  Vector state = flow.boundary;
  iteration.solve(*this, state);
  return hydrostatic ? Vector(state + *hydrostatic) : state;
}

void FlowSolver::linearise(const Vector &x) {
  SparseMatrix matrix = stokes;
  if (strength != 0)
    matrix.add(strength, flow.convection_matrix(x, picard));
  solver.set_matrix(std::move(matrix));
}

void FlowSolver::solve(Vector &vector) {
  solver.solve(vector);
  flow.complete_pressure(vector);
}

double FlowSolver::relative_size(const Vector &change, const Vector &x) {
  if (const double sum = model.comm().sum(change.sum() + x.sum()); !std::isfinite(sum))
    return std::abs(sum);
  return flow.velocity_length(change) / (flow.velocity_length(x) + least_velocity + 1e-300);
}

void FlowSolver::prepare_stokes(const Vector &sample) {
  set_sample(sample);
  flow.load.setZero();
  solver.set_matrix(stokes);
}

Vector FlowSolver::stokes_velocity(Vector state) {
  for (int pass = 0; pass < 3; ++pass) {
    Vector correction = flow.residual(state, 0);
    solve(correction);
    state -= correction;
  }
  state.tail(state.size() - flow.n_velocities).setZero();
  return without_divergence(state);
}

Vector FlowSolver::stokes_response(Vector sources) {
  flow.balance_divergence(sources);
  solve(sources);
  return sources;
}

Vector FlowSolver::without_divergence(Vector state) {
  for (int pass = 0; pass < 2; ++pass) {
    Vector correction = model.stiffness.back().matrix * state;
    flow.balance_divergence(correction);
    solve(correction);
    state.head(flow.n_velocities) -= correction.head(flow.n_velocities);
  }
  return state;
}

} // namespace dealrom
