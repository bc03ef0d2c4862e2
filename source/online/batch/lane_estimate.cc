#include "online/batch/lane_estimate.h"

namespace dealrom {

LaneEstimate::LaneEstimate(const ReducedModel &model)
    : model(model), stores(model.estimator->residual.stores()), operators(model.estimator->residual, model, false),
      residual(model.estimator->residual.n_rows() * n_lanes), weighted(model.size() * n_lanes),
      squares(count(model.measures.fields), n_lanes) {
  for (int lane = 0; lane < n_lanes; ++lane)
    recursions.emplace_back(model);
  Matrix columns(model.size(), 0);
  for (const FieldMeasure &field : model.measures.fields) {
    grams.emplace_back(field.gram);
    append_columns(columns, field.means.transpose());
  }
  means = SharedMatrix(columns.transpose());
  lane_moments.resize(n_lanes, count(grams) + columns.cols());
}

void LaneEstimate::set_samples(const double *samples) {
  operators.set_samples(samples);
  step_residuals.forget();
  for (ErrorRecursion &recursion : recursions)
    recursion.set_sample(std::exchange(samples, samples + model.parameters.size()));
}

void LaneEstimate::find_squares(const double *residual_entries) {
  const std::vector<int> &fields = model.estimator->residual_fields;
  const Lanes *entries = Lanes::at(residual_entries);
  squares.setZero();
  for (Index i = 0, n = count(fields); i < n;) {
    Lanes sum{};
    const int field = fields[i];
    for (; i < n && fields[i] == field; ++i)
      sum += entries[i] * entries[i];
    squares.row(field) += sum.array().matrix().transpose();
  }
}

void LaneEstimate::visit(const ConstVectorRef &state) {
  for (int f = 0; f < count(grams); ++f) {
    grams[f].multiply(state.data(), weighted.data());
    Lanes sum{};
    for (Index j = 0, n = model.size(); j < n; ++j)
      sum += Lanes::at(state.data())[j] * Lanes::at(weighted.data())[j];
    Lanes::at(lane_moments.data())[f] = sum;
  }
  means.multiply(state.data(), lane_moments.data() + Index{count(grams)} * n_lanes);
  moments = lane_moments.transpose();
  if (model.time.steady()) {
    operators.evaluate(0, state, residual);
    find_squares(residual.data());
  }
  for (int lane = 0; lane < n_lanes; ++lane)
    if (model.time.steady())
      recursions[lane].add_solution(moments.col(lane).data(), squares.col(lane).data());
    else
      recursions[lane].add_level(moments.col(lane).data());
}

void LaneEstimate::observe(const SolvedStep &step) {
  DEALROM_ASSERT(step.tableau.n_stages() == 1);
  find_squares(step_residuals.compute(step, operators, residual.size(), stores).data());
  squares *= step.tableau.test_weights[0];
  for (int lane = 0; lane < n_lanes; ++lane)
    recursions[lane].add_step(step, squares.col(lane).data());
}

} // namespace dealrom
