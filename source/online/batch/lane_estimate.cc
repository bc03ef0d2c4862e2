#include "online/batch/lane_estimate.h"

namespace dealrom {

LaneEstimate::LaneEstimate(const ReducedModel &model)
    : model(model), stores(model.estimator->residual.stores()), operators(model.estimator->residual, model, false),
      norms(model), residual(model.estimator->residual.n_rows() * n_lanes) {
  for (int lane = 0; lane < n_lanes; ++lane)
    recursions.emplace_back(model);
}

void LaneEstimate::set_samples(const double *samples) {
  operators.set_samples(samples);
  step_residuals.forget();
  for (ErrorRecursion &recursion : recursions)
    recursion.set_sample(std::exchange(samples, samples + model.parameters.size()));
}

void LaneEstimate::visit(const ConstVectorRef &state) {
  const Matrix &moments = norms.moments_of(state.data());
  if (!model.time.steady()) {
    for (int lane = 0; lane < n_lanes; ++lane)
      recursions[lane].add_level(moments.col(lane).data());
    return;
  }
  operators.evaluate(0, state, residual);
  const Matrix &squares = norms.squares_of(residual.data(), LaneArray::Ones());
  for (int lane = 0; lane < n_lanes; ++lane)
    recursions[lane].add_solution(moments.col(lane).data(), squares.col(lane).data());
}

void LaneEstimate::observe(const SolvedStep &step) {
  DEALROM_ASSERT(step.tableau.n_stages() == 1);
  const Matrix &squares = norms.squares_of(step_residuals.compute(step, operators, residual.size(), stores).data(),
                                           LaneArray::Constant(step.tableau.test_weights[0]));
  for (int lane = 0; lane < n_lanes; ++lane)
    recursions[lane].add_step(step.tableau, step.length, step.times[1], squares.col(lane).data());
}

} // namespace dealrom
