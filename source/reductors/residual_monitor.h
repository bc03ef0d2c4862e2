#pragma once

#include "model/full_system.h"
#include "online/error_estimate.h"
#include "reductors/projection.h"

namespace dealrom {

/// Judges the steps of a reduced run by the dual norm of their residual in the full equations.
///
/// For a linear model the residual basis gives that at every step, at no cost that depends on the mesh. A nonlinear
/// model's residual is formed on the mesh: at intervals that grow while it stays small, and whenever the data have
/// moved.
class ResidualMonitor final : public StepObserver {
public:
  enum class Verdict { unchecked, passed, failed };

  /// `system` must be at the sample. The reduced model needs an estimator or a basis.
  ResidualMonitor(Projection &projection, FullSystem &system, const ReducedModel &reduced, const Matrix &basis,
                  const Vector &sample);

  /// Sets the share of the fields' scales that the next step's residual may cost, were it to last, and whether that
  /// step must be checked.
  void prepare(double allowed_share, const FieldSizes &sizes, bool must_check);
  void observe(const SolvedStep &step) override;

  Verdict verdict = Verdict::unchecked;
  /// The largest such share, for the last residual that was checked.
  double lasting_error = 0;
  /// The rate at which errors are taken to die out.
  double decay_rate;

private:
  bool data_have_moved(double time);
  /// Of the residual in each field.
  Vector squared_norms_on_mesh(const SolvedStep &step);

  Projection &projection;
  FullSystem &system;
  const Matrix &basis;
  const Vector &sample;
  std::optional<ErrorEstimate> estimate;
  const std::vector<int> residual_fields;
  const FieldSizes *sizes = nullptr;
  Vector squares;
  std::vector<double> error_factors; ///< From a field's squared residual to the squared error that it would leave.
  double allowed = 0;
  int interval = 1, n_unchecked = 0;

  Evaluator data_weights;
  Vector data_sizes, data, checked_data;
  double largest_data = 0;
};

} // namespace dealrom
