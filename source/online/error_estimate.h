#pragma once

#include "core/time_stepper.h"
#include "online/projected_operators.h"

namespace dealrom {

/// Follows one reduced solve and estimates its error, at a cost that does not depend on the mesh.
/// doc/error-bounds.md derives the recursions.
class ErrorEstimate final : public StepObserver {
public:
  /// The model must have an estimator, and outlive this.
  explicit ErrorEstimate(const ReducedModel &model);

  /// Call `set_sample`, then `visit` at each level, and let the time stepper call `observe`.
  void set_sample(const double *sample);
  void visit(const ConstVectorRef &state);
  void observe(const SolvedStep &step) override;
  /// In place of `visit`, for a steady solution whose squared L2 norm and squared residual are known.
  void visit_steady(double squared_norm, double squared_residual);

  /// The estimate in the measure of `Tolerance`. A bound is infinite where its assumptions fail.
  double relative() const;
  /// The estimated error over the reduced solution's norm. It ranks samples even where `relative` is infinite.
  double ratio() const;

  /// The estimated L2 error at all levels so far.
  double absolute() const;
  double largest_norm() const { return std::sqrt(largest_squared_norm); }
  /// The last step's residuals, one column each, whose lengths are dual norms.
  const Matrix &last_residuals() const { return *residuals; }

private:
  double coercivity(double time);

  const Estimator &data;
  bool steady, ratios_vary;
  const double *parameters = nullptr;
  ProjectedOperators operators;
  Evaluator energy_ratios, mass_ratios, nonnegative, initial_weights;
  SmallMatrix initial_vectors, gram;
  StepResiduals step_residuals;
  const Matrix *residuals = nullptr;
  Vector initial_values, initial_error, residual, weighted_state;

  double least_mass = 1, alpha = 1;
  double energy = 0, energy_before = 0; ///< Bounds on the squared error at the last two levels.
  bool has_memory = false;              ///< Whether `energy` is that of BDF2, which spans two levels.
  double level_energy = 0;
  double largest_squared_norm = 0;
};

} // namespace dealrom
