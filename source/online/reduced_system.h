#pragma once

#include "core/system.h"
#include "online/projected_operators.h"
#include "online/saddle_solver.h"

namespace dealrom {

/// A System that goes from sample to sample.
class SampledSystem : public System {
public:
  /// The values must outlive their use.
  virtual void set_sample(const double *sample) = 0;
};

System::Traits traits_of(const ReducedModel &model);
Vector multiplier_entries_of(const ReducedModel &model);

/// A reduced model at one sample, for Newton's method and the time schemes. It keeps its own copy of what it needs.
class ReducedSystem final : public SampledSystem {
public:
  /// The extended boundary values are scaled like the modes, and may be all there is to a field. So each of several
  /// fields counts this share of their squared norm as its own.
  static constexpr double boundary_share = 1e-6;

  explicit ReducedSystem(const ReducedModel &model);

  void set_sample(const double *sample) override;

  void forget_time() { operators.forget_time(); }

  Index size() const override { return m + r; }
  Traits traits() const override { return properties; }
  Vector multiplier_entries() const override { return multiplier; }
  void initial_state(VectorRef state) override;
  void initial_rate(VectorRef rate) override;
  void prescribe(double time, VectorRef state) override;
  void set_homotopy(const Homotopy &homotopy) override { operators.set_homotopy(homotopy); }
  void evaluate(double time, const ConstVectorRef &state, VectorRef result) override;
  void add_mass(const ConstVectorRef &vector, VectorRef result) override;
  void add_inertia(const ConstVectorRef &vector, VectorRef result) override {
    operators.add_inertia(vector, result.tail(r));
  }
  void add_storage(const Rate &rate, VectorRef result) override { operators.add_storage(rate, result.tail(r)); }
  void linearise(double time, const ConstVectorRef &state, const Shifts &shifts) override;
  void solve(VectorRef vector) override;
  void solve(VectorRef real, VectorRef imaginary) override;
  double relative_size(const ConstVectorRef &change, const ConstVectorRef &state) override;

  /// Whether the steady Jacobian is positive definite, which proves a state stable. It spoils what `linearise` made.
  bool is_definite_at(const ConstVectorRef &state);

  std::optional<SaddleSolver> saddle_solver; ///< If the model has a multiplier.

private:
  /// Adds a multiple of the inertia, if there is one, to `real_factor`.
  void add_inertia_matrix(double factor);

  Index m, r;
  double least_state = 0; ///< Of a saddle point: a state below this is not held to its own size.
  Traits properties;
  bool many_solves;
  std::vector<int> mode_fields;
  Vector multiplier;
  const double *parameters = nullptr;

  ProjectedOperators operators;
  Evaluator prescribed, initial_weights, prescribed_rates, rate_weights;
  SmallMatrix initial_vectors, rate_vectors, real_factor, complex_factor;
  Vector initial_values, pair, squared_changes, squared_states;
};

} // namespace dealrom
