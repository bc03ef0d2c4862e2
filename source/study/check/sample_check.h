#pragma once

#include "study/check/error_measures.h"
#include "study/check/size_study.h"

#include <nlohmann/json.hpp>

namespace dealrom {

/// A reduced model against the full one at some samples.
struct SampleCheck {
  SampleCheck() = default;
  /// The first `n_random` samples are random, and the others the hardest that a scan found.
  SampleCheck(const ReductionContext &context, const Reduction &reduction, std::vector<Vector> samples, int n_random);

  double worst_error() const { return errors.empty() ? 0 : *std::max_element(errors.begin(), errors.end()); }
  double median_error() const;
  nlohmann::ordered_json to_json() const;

  std::vector<Vector> samples;
  int n_random = 0;
  std::vector<Deviation> deviations;
  /// Each `Deviation::whole`, and a saddle point's residual indicators at the random samples. Infinite where a solve
  /// fails.
  std::vector<double> errors, indicators;
  /// `ErrorEstimate::relative` and `worst_field`.
  std::vector<double> estimates, field_estimates;
  /// What else stands in the way of the tolerance, as sentences.
  std::vector<std::string> doubts;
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

private:
  void compare(const ReductionContext &context, const Reduction &reduction, int number, const Matrix &coordinates,
               const Matrix &quantities);
};

double median(std::vector<double> values);

} // namespace dealrom
