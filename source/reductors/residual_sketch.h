#pragma once

#include "model/full_model.h"
#include "online/reduced_model.h"

namespace dealrom {

/// An error indicator for models with a constraint: the residual, tested with the responses to a few random sources in
/// each of some fields. Their squares add up to about that of the error in L2. Its functions are collective.
struct ResidualSketch {
  /// For the first `n_fields`. `respond` replaces sources by the solutions that they drive.
  ResidualSketch(const FullModel &model, int n_fields, const std::function<void(MatrixRef)> &respond);

  /// Without the nonlinear terms.
  Estimator estimator(const ConstMatrixRef &basis) const;

  const FullModel &model;
  Matrix tests;
};

} // namespace dealrom
