#pragma once

#include "online/batch/lane_norms.h"
#include "online/batch/lane_operators.h"
#include "online/error_estimate.h"

#include <deque>

namespace dealrom {

/// What ErrorEstimate is for one sample. The residuals and the norms are found in lanes, and the rest for each.
class LaneEstimate final : public StepObserver {
public:
  /// The model must have an estimator, and outlive this.
  explicit LaneEstimate(const ReducedModel &model);

  void set_samples(const double *samples);
  void visit(const ConstVectorRef &state);
  void observe(const SolvedStep &step) override;

  std::deque<ErrorRecursion> recursions; ///< For each lane.

private:
  const ReducedModel &model;
  const bool stores;
  LaneOperators operators;
  StepResiduals step_residuals;
  LaneNorms norms;
  Vector residual;
};

} // namespace dealrom
