#pragma once

#include "study/error_measures.h"
#include "study/field_output.h"

namespace dealrom {

/// The full and the reduced solution at the nominal parameters, side by side.
struct NominalCheck {
  struct Side {
    double seconds = 0;
    Matrix quantities; ///< A column for each level.
    std::optional<ErrorHistory> vs_exact;
  };

  /// Without a reductor there is only the full side. It writes the frames as it goes.
  NominalCheck(const Workshop &shop, Reductor *reductor, bool with_full, FieldOutput &output);

  std::optional<Side> full, reduced;
  std::optional<ErrorHistory> vs_full;
  std::optional<double> error_bound, error_indicator;
  /// Why the reduced solve failed, if it did. Nothing else is known then.
  std::string failure;

private:
  Matrix solve_reduced(const Reduction &reduction, const Vector &sample);
};

/// The errors of a reduced model at samples, in the measure of `Tolerance`. Infinite where the reduced solve fails.
std::vector<double> test_errors(const Workshop &shop, const Reduction &reduction, const std::vector<Vector> &samples);

} // namespace dealrom
