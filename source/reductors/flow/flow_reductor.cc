#include "reductors/flow/flow_reductor.h"

#include "reductors/flow/residual_sketch.h"

namespace dealrom {

Vector FlowReductor::solve_in_full(const Vector &sample) {
  Vector state;
  context.solver.run(sample, [&](int, const ConstMatrixRef &states) { state = states.col(0); });
  return state;
}

FlowPoint FlowReductor::take_snapshot(const Vector &sample, const FlowPoint *before, double *error) {
  Goals &goals = context.goals;
  const Vector solution = solve_in_full(sample);
  const Extent extent = goals.extent(goals.moments(solution));
  goals.note(extent);
  if (before != nullptr)
    *error = goals.worst(goals.deviation(goals.moments(basis.state_of(*before) - solution), extent));
  ++n_snapshots;
  const auto noise = [&](int f) { return goals.tolerance / 10 * goals.outline.fields[f].couplings.dot(extent.norms); };
  return basis.add(sample, solution, {noise(0), noise(1)});
}

void FlowReductor::finish(const FlowGoal &goal) {
  const bool samples_rows =
      options.nonlinearity != Nonlinearity::tensor && options.nonlinearity != Nonlinearity::quadrature;
  const bool all = samples_rows && options.nonlinear_snapshots == ReductionOptions::NonlinearSnapshots::all;
  std::optional<Progress> progress;
  int n_done = 0;
  reduction = choose_flow_model(context, basis, points, goal, [&](const FlowPoint &point) {
    if (!progress)
      progress.emplace(context.log, "nonlinear snapshot", count(points));
    progress->reach(++n_done);
    return all && !point.is_snapshot ? solve_in_full(point.sample) : basis.velocity_of(point);
  });
  reduction.n_snapshots = n_snapshots;
  add_flow_estimator(basis, context.goals, reduction);
  reduction.n_training_samples = count(points);
  reduction.judged = !options.sizes_fixed();
  reduction.judged_by_indicator = goal.by_indicator;
  reduction.advice = !has_room() ? "Raise Maximum modes, or the Tolerance."
                     : samples_rows && options.nonlinearity != Nonlinearity::automatic
                         ? "Set Nonlinearity to automatic, raise Training samples, or raise the Tolerance."
                         : "Raise Training samples, narrow the parameters' ranges, or raise the Tolerance.";
}

} // namespace dealrom
