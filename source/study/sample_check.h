#pragma once

#include "study/size_study.h"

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
  std::vector<double> estimates; ///< The bound or the indicator, if the model has one.
  /// At the final time, with a column for each sample that could be solved.
  Matrix full_quantities, reduced_quantities;
  /// At the first sample. The nominal point would flatter a basis that begins with its solution.
  std::shared_ptr<SizeStudy> sizes;
  /// Of the samples that could be solved, the one with the largest error, and the level at which it has it.
  struct Worst {
    Vector sample;
    int level;
    Matrix difference; ///< The reduced state minus the full one.
    double error;
  };
  std::optional<Worst> worst;
  double full_seconds = 0;      ///< The mean.
  double linear_iterations = 0; ///< Of BiCGStab, for each system.
};

double median(std::vector<double> values);

} // namespace dealrom
