#pragma once

#include "online/lane_formulas.h"
#include "online/reduced_model.h"

namespace dealrom {

/// Solves a steady, linear, symmetric model at `n_lanes` samples, with a sixth of the work of inverting its matrices.
class SymmetricLanes {
public:
  static bool suits(const ReducedModel &model);

  explicit SymmetricLanes(const ReducedModel &model);

  /// Returns a bit for each sample whose matrix is positive definite, and which is thus solved.
  unsigned solve(const double *samples);

  Vector state;

private:
  void eliminate();

  const Index m, r, n_terms, n_loads;
  LaneWeights weights;
  SharedMatrix terms, known;
  /// `factors` holds the loads' weights, and then each prescribed entry's products with the terms' weights.
  Vector factors, triangle, pivots, scaled;
};

} // namespace dealrom
