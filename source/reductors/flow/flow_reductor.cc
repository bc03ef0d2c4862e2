#include "reductors/flow/flow_reductor.h"

namespace dealrom {

Vector FlowReductor::solve_in_full(const Vector &sample) {
  Vector state;
  shop.solver.run(sample, [&](int, const ConstMatrixRef &states) { state = states.col(0); });
  return state;
}

FlowPoint FlowReductor::take_snapshot(const Vector &sample, Vector *state) {
  const Vector solution = solve_in_full(sample);
  if (state != nullptr)
    *state = solution;
  ++n_snapshots;
  return basis.add(sample, solution);
}

void FlowReductor::finish(const FlowGoal &goal) {
  const bool samples_rows =
      options.nonlinearity != Nonlinearity::tensor && options.nonlinearity != Nonlinearity::quadrature;
  const bool all = samples_rows && options.nonlinear_snapshots == ReductionOptions::NonlinearSnapshots::all;
  Progress progress(shop.log, "nonlinear snapshot", count(points));
  int n_done = 0;
  reduction = choose_flow_model(shop, basis, points, goal, [&](const FlowPoint &point) {
    progress.reach(++n_done);
    return all && !point.is_snapshot ? solve_in_full(point.sample) : basis.velocity_of(point);
  });
  reduction.n_snapshots = n_snapshots;
  reduction.n_training_samples = count(points);
  reduction.judged = !options.sizes_fixed();
  reduction.judged_by_indicator = goal.by_indicator;
  reduction.advice = !has_room() ? "Raise Maximum modes, or the Tolerance."
                     : samples_rows && options.nonlinearity != Nonlinearity::automatic
                         ? "Set Nonlinearity to automatic, raise Training samples, or raise the Tolerance."
                         : "Raise Training samples, narrow the parameters' ranges, or raise the Tolerance.";
}

} // namespace dealrom
