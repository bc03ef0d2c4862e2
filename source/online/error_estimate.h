#pragma once

#include "core/time_stepper.h"
#include "online/field_sizes.h"
#include "online/projected_operators.h"
#include "online/wave_bound.h"

namespace dealrom {

/// Follows one reduced solve and estimates its error, at a cost that does not depend on the mesh.
/// doc/error-bounds.md derives the recursions.
class ErrorEstimate final : public StepObserver {
public:
  /// An estimate that is so many times the tolerance is no longer put down to the estimate's own inaccuracy.
  static constexpr double doubt_factor = 10;

  /// The model must have an estimator, and outlive this.
  explicit ErrorEstimate(const ReducedModel &model);

  /// Call `set_sample`, then `visit` at each level, and let the time stepper call `observe`.
  void set_sample(const double *sample);
  void visit(const ConstVectorRef &state);
  void observe(const SolvedStep &step) override;
  /// In place of `visit`, for a steady solution whose moments, and squared residual in each field, are known.
  void visit_steady(const double *moments, const double *squared_residuals);

  /// The L2 error of all fields over their norm. A bound is infinite where its assumptions fail, and an indicator is
  /// calibrated.
  double relative();
  /// The largest of the fields' errors over their scales, not calibrated. It ranks samples.
  double worst_field() const;
  /// Whether the error of some field or quantity seems far beyond the tolerance.
  bool doubtful();

  /// The estimated L2 error at all levels so far: of all fields, and of one. The bound of a wave grows with every
  /// period, so that of one field is the far closer indicator.
  double absolute() const;
  double absolute(int field) const;
  /// For a bound: a field's error is at most this, in X if the problem is steady and otherwise in L2.
  double field_bound(int field) const;
  /// The relative error that ill conditioning may add.
  double rounding() const { return data.rounding * contrast; }

  const FieldSizes &sizes() const { return field_sizes; }
  /// The last step's residuals, one column each, whose lengths are dual norms.
  const Matrix &last_residuals() const { return *residuals; }

private:
  double coercivity(double time);
  double calibration(Calibration::Kind kind);
  void add_drives();
  bool is_quasi_static(int field) const {
    return std::find(data.quasi_static.begin(), data.quasi_static.end(), field) != data.quasi_static.end();
  }
  /// Adds the squares of a vector's entries, times a factor, to those of their fields in `squares`.
  void add_squares(const ConstVectorRef &vector, const std::vector<int> &fields, double factor);

  const ReducedModel &model;
  const Estimator &data;
  bool steady, stores, ratios_vary;
  double largest_calibration = 1;
  const double *parameters = nullptr;
  ProjectedOperators operators;
  Evaluator energy_ratios, mass_ratios, nonnegative, initial_weights, drive_strengths;
  SmallMatrix initial_vectors;
  FieldSizes field_sizes;
  StepResiduals step_residuals;
  std::optional<WaveBound> wave;
  std::optional<CoercivityBound> by_constraints;
  const Matrix *residuals = nullptr;
  Vector initial_values, initial_error, residual, position, squares;

  double least_mass = 1, shape_factor = 1, alpha = 1, contrast = 1;
  /// For each field: its share of the bounds on the squared error, now and at the last two levels.
  Vector energy, level_energy, energy_before;
  bool has_memory = false; ///< Whether `energy` is that of BDF2, which spans two levels.
};

} // namespace dealrom
