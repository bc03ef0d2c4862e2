#pragma once

#include "online/reduced_model.h"

#include "online/small_matrix.h"

namespace dealrom {

/// Evaluates ProjectedEquations at one sample after another. It allocates only if a term's kernel does.
class ProjectedOperators {
public:
  /// With `sum_terms` the stiffness terms are added up whenever their weights change, which pays if the sum is used
  /// more than once. `jacobian` needs it.
  ProjectedOperators(const ProjectedEquations &equations, int n_columns, bool sum_terms);

  /// The values must outlive their use.
  void set_sample(const double *parameters);

  /// For when the values that only weights in time name have changed, and the others have not.
  void forget_time() { current_time = std::isnan(current_time) ? current_time : -infinity; }

  void set_homotopy(const Homotopy &chosen) { homotopy = chosen; }

  /// result = A(time) state + N(state, time) − f(time)
  void evaluate(double time, const ConstVectorRef &state, VectorRef result) {
    evaluate(time, state.data(), result.data());
  }
  void evaluate(double time, const double *state, double *result);
  /// result += M vector
  void add_mass(const ConstVectorRef &vector, VectorRef result) const { add_mass(vector.data(), result.data()); }
  void add_mass(const double *vector, double *result) const { summed_mass.multiply_add(vector, result, result); }
  /// result += I vector, for equations that have an inertia.
  void add_inertia(const ConstVectorRef &vector, VectorRef result) const {
    summed_inertia.multiply_add(vector.data(), result.data(), result.data());
  }

  /// result += the storing terms. This and the next follow a call of `evaluate` or `jacobian` at the same sample.
  void add_storage(const Rate &rate, VectorRef result) {
    for (const auto &term : nonlinear)
      term->add_storage(rate, result.data());
  }
  void add_storage_jacobian(const Rate &rate, Index first_column, SmallMatrix &matrix) {
    for (const auto &term : nonlinear)
      term->add_storage_jacobian(rate, first_column, matrix);
  }
  /// Sets `matrix` to the columns of shift · M + J from `first_column` on, where J is the derivative of `evaluate`.
  void jacobian(double time, const double *state, double shift, Index first_column, SmallMatrix &matrix);
  SmallMatrix::View mass() { return summed_mass.view(); }
  SmallMatrix::View inertia() { return summed_inertia.view(); }
  /// A(time), if the terms are summed, and −f(time).
  SmallMatrix::View stiffness(double time) {
    set_time(time);
    return summed_stiffness.view();
  }
  const Vector &negative_load(double time) {
    set_time(time);
    return minus_load;
  }

private:
  void set_time(double time) {
    if (time != current_time && (varies || std::isnan(current_time)))
      update_weights(time);
  }
  void update_weights(double time);

  int n_columns;
  bool sum_terms, stiffness_varies, varies;
  const double *parameters = nullptr;
  double current_time = 0;

  Evaluator mass_weights, inertia_weights, weights;
  Vector weight_values, weighted_state, minus_load;
  int n_stiffness_terms = 0;
  /// Stiffness terms that are not summed have their columns interleaved.
  SmallMatrix mass_terms, stiffness_terms, minus_loads, summed_mass, summed_stiffness;
  SmallMatrix inertia_terms, summed_inertia;
  /// The stiffness terms that are smaller than the others. Their weights follow the loads'.
  std::vector<Matrix> corners;
  std::vector<std::unique_ptr<ReducedTerm::Kernel>> nonlinear;
  Homotopy homotopy;
  Vector weakened;
};

} // namespace dealrom
