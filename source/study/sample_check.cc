#include "study/sample_check.h"

#include "online/reduced_solver.h"
#include "study/error_measures.h"

#include <numeric>

namespace dealrom {

double median(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

SampleCheck::SampleCheck(const Workshop &shop, const Reduction &reduction, const std::vector<Vector> &samples) {
  ReducedSolver solver(reduction.model);
  std::optional<FlowOperator> flow;
  if (shop.model.flow)
    flow.emplace(shop.model);
  Progress progress(shop.log, "test sample", count(samples));
  for (const Vector &sample : samples) {
    errors.push_back(infinity);
    if (flow)
      indicators.push_back(infinity);
    const bool estimate = reduction.model.estimator.has_value();
    estimates.push_back(infinity);
    Matrix coordinates;
    try {
      coordinates = solver.trajectory(sample, estimate);
      if (estimate)
        estimates.back() = solver.estimate().relative();
    } catch (const ComputationError &) {
      continue;
    }
    const bool is_first = errors.size() == 1;
    if (is_first)
      sizes = SizeStudy::if_cheap(shop.model, reduction, sample);
    ErrorHistory history;
    Matrix difference;
    const double seconds = shop.solver.run(sample, [&](int first, const ConstMatrixRef &states) {
      const Matrix reduced = product(reduction.basis, coordinates.middleCols(first, states.cols()));
      compare_states(shop.model, states, reduced, false, history);
      if (const int column = history.worst_level() - first; column >= 0)
        difference = reduced.col(column) - states.col(column);
      if (is_first && sizes)
        sizes->compare(first, states);
      if (first + states.cols() == coordinates.cols()) {
        append_columns(full_quantities, inner_products(shop.model.comm(), shop.model.quantities, states.rightCols(1)));
        append_columns(reduced_quantities, product(reduction.model.quantities, coordinates.rightCols(1)));
      }
      if (flow) {
        flow->set_sample(sample);
        indicators.back() = flow->indicator(flow->residual(reduced));
      }
    });
    full_seconds += seconds / count(samples);
    errors.back() = history.max_relative();
    if (!worst || errors.back() > worst->error)
      worst = Worst{sample, history.worst_level(), std::move(difference), errors.back()};
    progress.reach(count(errors));
  }
  if (solver.flow)
    linear_iterations = solver.flow->system.mean_iterations();
}

nlohmann::ordered_json SampleCheck::to_json() const {
  nlohmann::ordered_json json{{"samples", errors.size()},
                              {"worst_error", worst_error()},
                              {"median_error", median(errors)},
                              {"full_seconds", full_seconds}};
  if (!indicators.empty())
    json["mean_indicator"] = std::accumulate(indicators.begin(), indicators.end(), 0.0) / count(indicators);
  if (linear_iterations > 0)
    json["linear_iterations"] = linear_iterations;
  return json;
}

} // namespace dealrom
