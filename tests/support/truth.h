#pragma once

#include "support/case.h"

namespace dealrom::testing {

/// A saved model against its full model at the corners of the range and at random points that its run has not seen. It
/// works the measures of Tolerance out from their definitions, and shares no code with the program's check.
struct Truth {
  Truth(Case &run, int n_random);

  double share_within() const;
  double worst() const { return errors.maxCoeff(); }

  /// For each point: its worst field's or quantity's error, over the tolerance.
  Vector errors;
  /// The bound or the indicator over the true error, where that is above rounding. Sorted.
  std::vector<double> effectivities;
  /// The same for each quantity's bound, if the model has those.
  std::vector<std::vector<double>> quantity_effectivities;
};

/// What the benchmark `truth` asks, on fewer points.
void expect_true_verdict(Case &run, int n_random = 20);

/// Of sorted values.
inline double quantile(const std::vector<double> &values, double share) {
  return values.at(std::lround(share * (count(values) - 1)));
}

} // namespace dealrom::testing
