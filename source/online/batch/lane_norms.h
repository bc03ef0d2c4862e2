#pragma once

#include "online/lanes.h"
#include "online/reduced_model.h"

namespace dealrom {

/// Finds what an ErrorRecursion takes of states and residuals in lanes, with a column for each lane. The model must
/// have an estimator, and outlive this.
class LaneNorms {
public:
  explicit LaneNorms(const ReducedModel &model);

  const Matrix &moments_of(const double *states);
  const Matrix &squares_of(const double *residuals, const LaneArray &factors);

private:
  const std::vector<int> &residual_fields;
  std::vector<SharedMatrix> grams;
  SharedMatrix means;
  Vector weighted;
  Matrix in_lanes, moments, squares;
};

} // namespace dealrom
