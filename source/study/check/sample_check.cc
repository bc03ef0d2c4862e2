#include "study/check/sample_check.h"

#include "online/reduced_solver.h"
#include "study/check/error_measures.h"

#include <numeric>

namespace dealrom {

double median(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

SampleCheck::SampleCheck(const ReductionContext &context, const Reduction &reduction, std::vector<Vector> all,
                         int n_random)
    : samples(std::move(all)), n_random(n_random), deviations(samples.size()), errors(samples.size(), infinity),
      indicators(context.model.has_residual_indicator() ? n_random : 0, infinity), estimates(errors),
      field_estimates(errors) {
  ReducedSolver solver(reduction.model);
  context.solver.expect(samples);
  Progress progress(context.log, "test sample", count(samples));
  for (int i = 0; i < count(samples); progress.reach(++i)) {
    for (const SeparationCheck &check : context.model.data.checks)
      if (const std::string doubt = doubts.empty() ? check(samples[i]) : ""; !doubt.empty())
        doubts.push_back(doubt);
    Matrix coordinates;
    Matrix quantities;
    try {
      coordinates = solver.trajectory(samples[i], true);
      quantities = quantities_along(reduction.model, samples[i], coordinates);
    } catch (const ComputationError &) {
      continue;
    }
    estimates[i] = solver.estimate().relative();
    field_estimates[i] = solver.estimate().worst_field();
    compare(context, reduction, i, coordinates, quantities);
  }
  linear_iterations = solver.mean_iterations();
}

void SampleCheck::compare(const ReductionContext &context, const Reduction &reduction, int number,
                          const Matrix &coordinates, const Matrix &quantities) {
  const Vector &sample = samples[number];
  if (number == 0)
    sizes = SizeStudy::if_cheap(context.model, reduction, sample);
  const Stopwatch watch;
  std::optional<FullModel> moved;
  std::optional<FullSolver> moved_solver;
  if (context.model.on_moved_mesh)
    moved_solver.emplace(moved.emplace(context.model.on_moved_mesh(sample)), context.log);
  double seconds = moved ? watch.seconds() : 0;
  Comparison comparison(context.model, context.goals, sample, false, moved ? &*moved : nullptr);
  Matrix difference;
  seconds += (moved ? *moved_solver : context.solver).run(sample, [&](int first, const ConstMatrixRef &states) {
    const Matrix reduced = product(reduction.basis, coordinates.middleCols(first, states.cols()));
    comparison.add(states, reduced);
    if (const int column = comparison.history.worst_level() - first; column >= 0)
      difference = reduced.col(column) - states.col(column);
    if (number == 0 && sizes)
      sizes->compare(first, states);
    if (first + states.cols() == coordinates.cols()) {
      append_columns(full_quantities, comparison.full_quantities.rightCols(1));
      append_columns(reduced_quantities, quantities.rightCols(1));
    }
    if (number < count(indicators)) {
      FullSystem &system = context.solver.system;
      system.set_sample(sample);
      indicators[number] = system.indicator(system.residual(reduced));
    }
  });
  full_seconds += number < n_random ? seconds / n_random : 0;
  deviations[number] = comparison.finish(quantities);
  errors[number] = deviations[number].whole;
  if (!worst || errors[number] > worst->error)
    worst = Worst{sample, comparison.history.worst_level(), std::move(difference), errors[number]};
}

double SampleCheck::median_error() const {
  return median({errors.begin(), errors.begin() + n_random});
}

nlohmann::ordered_json SampleCheck::to_json() const {
  nlohmann::ordered_json json{{"samples", n_random},
                              {"hard_samples", count(samples) - n_random},
                              {"worst_error", worst_error()},
                              {"median_error", median_error()},
                              {"full_seconds", full_seconds}};
  if (!indicators.empty())
    json["mean_indicator"] = std::accumulate(indicators.begin(), indicators.end(), 0.0) / count(indicators);
  if (linear_iterations > 0)
    json["linear_iterations"] = linear_iterations;
  return json;
}

} // namespace dealrom
