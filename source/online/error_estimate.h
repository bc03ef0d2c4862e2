#pragma once

#include "core/time_stepper.h"
#include "online/field_sizes.h"
#include "online/projected_operators.h"
#include "online/wave_bound.h"

namespace dealrom {

/// Turns the norms of one reduced solution and of its residuals into an estimate of its error.
/// doc/error-bounds.md derives the recursions.
class ErrorRecursion {
public:
  /// An estimate that is so many times the tolerance is no longer put down to the estimate's own inaccuracy.
  static constexpr double doubt_factor = 10;

  /// The model must have an estimator, and outlive this.
  explicit ErrorRecursion(const ReducedModel &model);

  void set_sample(const double *sample);
  /// A steady solution's moments, as `FieldSizes` takes them, and its squared residual in each field.
  void add_solution(const double *moments, const double *squared_residuals);
  /// In time, levels and steps alternate. A step's squares are summed with its `Tableau::test_weights`.
  void add_level(const double *moments);
  void add_step(const Tableau &scheme, double length, double end, const double *squared_residuals);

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

protected:
  /// Adds the squares of a vector's entries, times a factor, to those of their fields in `squares`.
  void add_squares(const ConstVectorRef &vector, const std::vector<int> &fields, double factor);

  const Estimator &data;
  const bool steady;
  FieldSizes field_sizes;
  Vector squares;

private:
  double coercivity(double time);
  double calibration(Calibration::Kind kind);
  void add_drives();
  bool is_quasi_static(int field) const {
    return std::find(data.quasi_static.begin(), data.quasi_static.end(), field) != data.quasi_static.end();
  }

  const ReducedModel &model;
  const bool ratios_vary;
  double largest_calibration = 1;
  const double *parameters = nullptr;
  Evaluator energy_ratios, mass_ratios, nonnegative, initial_weights, drive_strengths;
  SmallMatrix initial_vectors;
  std::optional<WaveBound> wave;
  std::optional<CoercivityBound> by_constraints;
  Vector initial_values, initial_error, position;
  double least_mass = 1, shape_factor = 1, alpha = 1, contrast = 1;
  /// For each field: its share of the bounds on the squared error, now and at the last two levels.
  Vector energy, level_energy, energy_before;
  bool has_memory = false; ///< Whether `energy` is that of BDF2, which spans two levels.
};

/// Follows one reduced solve and estimates its error, at a cost that does not depend on the mesh.
class ErrorEstimate final : public ErrorRecursion, public StepObserver {
public:
  explicit ErrorEstimate(const ReducedModel &model);

  /// Call `set_sample`, then `visit` at each level, and let the time stepper call `observe`.
  void set_sample(const double *sample);
  void visit(const ConstVectorRef &state);
  void observe(const SolvedStep &step) override;

  /// The last step's residuals, one column each, whose lengths are dual norms.
  const Matrix &last_residuals() const { return *residuals; }

private:
  const bool stores;
  ProjectedOperators operators;
  StepResiduals step_residuals;
  const Matrix *residuals = nullptr;
  Vector residual;
};

} // namespace dealrom
