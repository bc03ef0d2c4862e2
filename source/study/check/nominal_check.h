#pragma once

#include "study/check/error_measures.h"
#include "study/check/size_study.h"
#include "study/field_output.h"

namespace dealrom {

/// What is known of one model's solution.
struct Side {
  double seconds = 0;
  Matrix quantities; ///< A column for each level.
  std::optional<ErrorHistory> vs_exact;
};

/// The full and the reduced solution at the nominal parameters, side by side.
struct NominalCheck {

  /// Without a reductor there is only the full side. It writes the frames as it goes, and shows the full states.
  NominalCheck(const ReductionContext &context, Reductor *reductor, bool with_full, FieldOutput &output,
               const StateVisitor &show_full);

  std::optional<Side> full, reduced;
  std::optional<ErrorHistory> vs_full;
  /// With that: of the saved model, and then of a run that is not the saved model's.
  std::vector<Deviation> deviations;
  double model_estimate = 0, field_estimate = 0; ///< The saved model's `ErrorEstimate::relative` and `worst_field`.
  std::optional<double> residual_indicator;      ///< Of a saddle point.
  std::optional<double> error_bound, error_indicator;
  Vector estimates;                 ///< The same at each level, where that is known.
  std::shared_ptr<SizeStudy> sizes; ///< If there are no parameters.
                                    /// Why the reduced solve failed, if it did. Nothing else is known then.
  std::string failure;

private:
  Matrix solve_reduced(const Reduction &reduction, const Vector &sample, Matrix &quantities);
};

} // namespace dealrom
