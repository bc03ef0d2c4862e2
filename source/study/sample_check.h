#pragma once

#include "reductors/reductor.h"

#include <nlohmann/json.hpp>

namespace dealrom {

/// A reduced model against the full one at some samples.
struct SampleCheck {
  SampleCheck() = default;
  SampleCheck(const Workshop &shop, const Reduction &reduction, const std::vector<Vector> &samples);

  double worst_error() const { return errors.empty() ? 0 : *std::max_element(errors.begin(), errors.end()); }
  nlohmann::ordered_json to_json() const;

  /// In the measure of `Tolerance`, and a flow's residual indicators. Infinite where the reduced solve fails.
  std::vector<double> errors, indicators;
  double full_seconds = 0;      ///< The mean.
  double linear_iterations = 0; ///< Of BiCGStab, for each system.
};

double median(std::vector<double> values);

} // namespace dealrom
