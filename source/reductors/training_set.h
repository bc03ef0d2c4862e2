#pragma once

#include "algebra/communicator.h"
#include "online/error_estimate.h"
#include "online/reduced_model.h"

namespace dealrom {

/// The estimate that training drives below the tolerance: that of the worst field, and a bound as it will be reported,
/// but for the full model's rounding errors. A wave's bound is too far above its error for that.
inline double training_estimate(const ReducedModel &model, ErrorEstimate &estimate) {
  const bool by_bound = model.estimator->rigorous() && !model.second_order();
  return std::max(estimate.worst_field(), by_bound ? estimate.relative() - estimate.rounding() : 0);
}

/// Rounded, so that mirror images in a symmetric problem are tied.
inline double rounded_for_ranking(double value) {
  return std::exp2(std::round(std::log2(value) * 1024) / 1024);
}

/// A large model fits its training set far better than the samples between, so a greedy method goes on until it passes
/// some that it has not seen. Most lie on the range's edges and faces, where the worst ones usually are.
std::vector<Vector> fresh_samples(const ParameterSpace &parameters, std::mt19937_64 &generator);
constexpr int max_fresh_rounds = 8;

/// Samples at which a growing model's error is estimated, without any full solve.
class TrainingSet {
public:
  struct Worst {
    int index = 0;
    double estimate = 0; ///< In the measure of `Tolerance`. Infinite where the reduced solve fails.
  };

  explicit TrainingSet(const Communicator &comm) : comm(comm) {}

  void add(const std::vector<Vector> &more);
  /// The sample with the largest estimate. Estimates mostly fall as a model grows, so samples that were already better
  /// than the worst so far are passed over, unless that worst is within `target`.
  Worst find_worst(const ReducedModel &model, double target);
  /// Those whose last estimate was above a level.
  std::vector<Vector> samples_above(double level) const;

  std::vector<Vector> samples;

private:
  Communicator comm;
  std::vector<double> last_ratios;
};

} // namespace dealrom
