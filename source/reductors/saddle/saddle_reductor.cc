#include "reductors/saddle/saddle_reductor.h"

#include "reductors/saddle/options.h"
#include "reductors/saddle/residual_sketch.h"

namespace dealrom {

std::string SaddleReductor::objection(const FullModel &model) {
  const Discretisation &discretisation = *model.discretisation;
  bool alike = model.n_fields() == 2;
  for (int c = 1; c < discretisation.fields[0].n_components; ++c)
    alike = alike && discretisation.component(model.free, c) == discretisation.component(model.free, 0);
  if (model.comm().any(!alike) || !model.all_terms(&Term::Traits::bilinear) ||
      !std::all_of(model.stiffness.begin(), model.stiffness.end(), [](const FullTerm &term) { return term.symmetric; }))
    return "a problem with a multiplier is reduced only if it has one other field, whose components are prescribed at "
           "the same nodes, if its linear terms are symmetric, and if the others are bilinear and fixed. Use Method = "
           "none.";
  return "";
}

Vector SaddleReductor::solve_in_full(const Vector &sample) {
  Vector state;
  context.solver.run(sample, [&](int, const ConstMatrixRef &states) { state = states.col(0); });
  return state;
}

KnownFlow SaddleReductor::take_snapshot(const Vector &sample, const KnownFlow *before, double *error) {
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

void SaddleReductor::finish(const SaddleGoal &goal) {
  const bool samples_rows = options.nonlinearity == "automatic" ||
                            HyperReducers::create(options.nonlinearity)->cost() == HyperReducer::Cost::samples;
  const bool all = samples_rows && options.of<SaddleOptions>().snapshots == SaddleOptions::Snapshots::all;
  std::optional<Progress> progress;
  int n_done = 0;
  reduction = choose_saddle_model(context, basis, points, goal, [&](const KnownFlow &point) {
    if (!progress)
      progress.emplace(context.log, "nonlinear snapshot", count(points));
    progress->reach(++n_done);
    return all && !point.is_snapshot ? solve_in_full(point.sample) : basis.velocity_of(point);
  });
  reduction.n_snapshots = n_snapshots;
  add_residual_sketch(basis, context.goals, reduction);
  reduction.n_training_samples = count(points);
  reduction.judged = !options.sizes_fixed();
  reduction.judged_by_indicator = goal.by_indicator;
  reduction.advice = !has_room() ? "Raise Maximum modes, or the Tolerance."
                     : samples_rows && options.nonlinearity != "automatic"
                         ? "Set Nonlinearity to automatic, raise Training samples, or raise the Tolerance."
                         : "Raise Training samples, narrow the parameters' ranges, or raise the Tolerance.";
}

} // namespace dealrom
