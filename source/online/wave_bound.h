#pragma once

#include "core/time_scheme.h"
#include "online/reduced_model.h"
#include "online/small_matrix.h"

#include <utility>

namespace dealrom {

/// Bounds the error e of linear equations of second order in time. With the momentum p = I e' + M e, the length
/// (‖e‖²_I + ‖p‖²_A⁻¹)^½ grows by no more than the residual's norm in A⁻¹. doc/error-bounds.md has the discrete forms.
class WaveBound {
public:
  explicit WaveBound(const Estimator &data)
      : weights(data.initial_momentum.weights), vectors(data.initial_momentum.vectors), values(weights.size()),
        momentum(vectors.rows()) {}

  /// From the squared initial error in the norm of I, where A ≥ alpha · X.
  void start(const double *sample, double squared_error, double alpha) {
    weights.set(0, sample);
    weights.copy_values(values.data());
    vectors.multiply(values.data(), momentum.data());
    length = std::sqrt(squared_error + momentum.squaredNorm() / alpha);
    has_memory = false;
  }

  /// `mean_square` is that of the step's tested residuals, in A⁻¹.
  void add_step(const Tableau &scheme, double step, double mean_square) {
    if (scheme.memory != 0 && !std::exchange(has_memory, true))
      length *= std::sqrt(10);
    const double first_test = scheme.test_values.row(0).tail(scheme.n_stages()).dot(scheme.nodes);
    const double factor = scheme.memory != 0 ? 4 : scheme.n_stages() == 1 ? 1 : std::sqrt(1 / first_test - 1);
    length += factor * step * std::sqrt(mean_square);
  }

  double length = 0; ///< At least ‖e‖_I, at all levels so far.

private:
  Evaluator weights;
  SmallMatrix vectors;
  Vector values, momentum;
  bool has_memory = false;
};

} // namespace dealrom
