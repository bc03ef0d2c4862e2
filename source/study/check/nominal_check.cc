#include "study/check/nominal_check.h"

#include "online/reduced_solver.h"

namespace dealrom {
namespace {

/// The time of one solve, with its bound if it is steady. A short solve is repeated, and the median taken.
double time_solves(ReducedSolver &solver, const Vector &sample, bool steady, bool collective) {
  // Ranks that solve together cannot each go by their own clock.
  constexpr std::size_t n_collective = 5;
  std::vector<double> times;
  for (const Stopwatch total;
       times.empty() || (collective ? times.size() < n_collective : total.seconds() < 0.05 && times.size() < 2001);) {
    const Stopwatch watch;
    solver.solve(sample.data(), steady);
    solver.quantities();
    times.push_back(watch.seconds());
  }
  std::nth_element(times.begin(), times.begin() + count(times) / 2, times.end());
  return times[times.size() / 2];
}

} // namespace

Matrix NominalCheck::solve_reduced(const Reduction &reduction, const Vector &sample, Matrix &quantities) {
  const ReducedModel &model = reduction.model;
  ReducedSolver solver(model);
  Matrix states(model.size(), model.time.n_levels());
  estimates.resize(states.cols());
  quantities.setZero(model.quantities.rows(), states.cols());
  try {
    solver.solve(sample.data(), true, [&](int level, const Vector &state) {
      states.col(level) = state;
      quantities.col(level) = solver.quantities();
      estimates[level] = solver.estimate().absolute();
    });
  } catch (const ComputationError &error) {
    failure = error.what();
    return states;
  }
  model_estimate = solver.estimate().relative();
  field_estimate = solver.estimate().worst_field();
  if (reduction.nominal_run)
    return states;
  if (std::isfinite(model_estimate))
    (model.estimator->rigorous() ? error_bound : error_indicator) = model_estimate;
  estimates *= model_estimate / solver.estimate().absolute();
  reduced->seconds = time_solves(solver, sample, model.time.steady() && !model.saddle, model.is_collective());
  return states;
}

NominalCheck::NominalCheck(const ReductionContext &context, Reductor *reductor, bool with_full, FieldOutput &output,
                           const StateVisitor &show_full) {
  const FullModel &model = context.model;
  const Vector sample = model.parameters.nominal();
  const Matrix none(model.size(), 0);
  const Matrix *basis = &none;
  Matrix coordinates;
  Matrix saved_quantities;
  Matrix saved_coordinates; // Of the saved model, where the results are those of another run.
  if (reductor != nullptr) {
    const Reduction &reduction = reductor->result();
    const auto &run = reduction.nominal_run;
    reduced.emplace();
    if (!run || (with_full && reduction.judged))
      coordinates = solve_reduced(reduction, sample, saved_quantities);
    if (!failure.empty() && !run)
      return;
    if (run) {
      saved_coordinates = std::exchange(coordinates, run->states);
      if (!std::exchange(failure, "").empty())
        saved_coordinates.setConstant(infinity);
      reduced->seconds = run->reduced_seconds;
      error_indicator = run->error_indicator;
      estimates.resize(0);
    }
    basis = run ? &run->basis : &reduction.basis;
    reduced->quantities = run ? QuantityMeter(model, sample).add(*basis, coordinates) : saved_quantities;
    if (model.parameters.empty())
      sizes = SizeStudy::if_cheap(model, reduction, sample);
    if (model.has_residual_indicator()) {
      FullSystem &system = context.solver.system;
      system.set_sample(sample);
      residual_indicator = system.indicator(system.residual(product(*basis, coordinates)));
    }
  }
  if (with_full)
    full.emplace().quantities.resize(model.quantities.cols(), model.time.n_levels());
  QuantityMeter meter(model, sample);
  Comparison comparison(model, context.goals, sample, true);
  Comparison saved_comparison(model, context.goals, sample, false);
  std::optional<ExactSolution> exact;
  for (std::optional<Side> *side : {&full, &reduced})
    if (*side && ExactSolution::is_known(model)) {
      (*side)->vs_exact.emplace();
      if (!exact)
        exact.emplace(model);
    }

  const auto visit = [&](int first, Index n, const ConstMatrixRef &full_states) {
    const Matrix reduced_states = reduced ? product(*basis, coordinates.middleCols(first, n)) : none;
    if (full && reduced)
      comparison.add(full_states, reduced_states);
    if (full)
      full->quantities.middleCols(first, n) =
          reduced ? Matrix(comparison.full_quantities.rightCols(n)) : meter.add(full_states);
    if (reductor != nullptr && saved_coordinates.cols() > 0)
      saved_comparison.add(full_states, product(reductor->result().basis, saved_coordinates.middleCols(first, n)));
    if (full && show_full)
      show_full(first, full_states);
    if (sizes && full)
      sizes->compare(first, full_states);
    for (int j = 0; j < n; ++j) {
      std::vector<std::pair<ConstVectorRef, ErrorHistory *>> states;
      if (exact && full)
        states.emplace_back(full_states.col(j), &*full->vs_exact);
      if (exact && reduced)
        states.emplace_back(reduced_states.col(j), &*reduced->vs_exact);
      if (exact)
        exact->compare(model.time.time(first + j), states);
      if (output.wants_frame(first + j))
        output.add_frame(first + j, full_states.middleCols(full ? j : 0, full ? 1 : 0),
                         reduced_states.middleCols(reduced ? j : 0, reduced ? 1 : 0));
    }
  };
  output.start_frames();
  if (full) {
    const StateVisitor on_full = [&](int first, const ConstMatrixRef &states) { visit(first, states.cols(), states); };
    const std::optional<double> replayed = reductor != nullptr ? reductor->replay_nominal(on_full) : std::nullopt;
    full->seconds = replayed ? *replayed : context.solver.run(sample, on_full);
  } else
    for (int level = 0; level < model.time.n_levels(); ++level)
      if (exact || output.wants_frame(level))
        visit(level, 1, none);
  output.finish_frames();
  if (saved_coordinates.cols() > 0)
    deviations.push_back(saved_comparison.finish(saved_quantities));
  if (full && reduced) {
    deviations.push_back(comparison.finish(reduced->quantities));
    vs_full = comparison.history;
  }
}

} // namespace dealrom
