#pragma once

#include "online/batch/lane_operators.h"
#include "online/reduced_system.h"

namespace dealrom {

/// A reduced model at `n_lanes` samples, as one System. Newton's method and the time schemes thus take all of them
/// through the same iterations, until the slowest has converged.
class LaneSystem final : public SampledSystem {
public:
  static bool suits(const ReducedModel &model);

  explicit LaneSystem(const ReducedModel &model);

  /// `n_lanes` samples end to end.
  void set_sample(const double *samples) override;

  Index size() const override { return (m + r) * n_lanes; }
  Traits traits() const override { return properties; }
  Vector multiplier_entries() const override { return multiplier; }
  void initial_state(VectorRef state) override;
  void initial_rate(VectorRef rate) override;
  void prescribe(double time, VectorRef state) override;
  /// Only saddle points take one.
  void set_homotopy(const Homotopy & /*homotopy*/) override { throw std::logic_error("lanes have no homotopy"); }
  void evaluate(double time, const ConstVectorRef &state, VectorRef result) override {
    result.head(m * n_lanes).setZero();
    operators.evaluate(time, state, modes(result));
  }
  void add_mass(const ConstVectorRef &vector, VectorRef result) override { operators.add_mass(vector, modes(result)); }
  void add_inertia(const ConstVectorRef &vector, VectorRef result) override {
    operators.add_inertia(vector, modes(result));
  }
  void add_storage(const Rate &rate, VectorRef result) override { operators.add_storage(rate, modes(result)); }
  void linearise(double time, const ConstVectorRef &state, const Shifts &shifts) override;
  void solve(VectorRef vector) override;
  void solve(VectorRef /*real*/, VectorRef /*imaginary*/) override {
    throw std::logic_error("lanes take schemes of one stage");
  }
  void take_step(double time, double length, VectorRef state) override;
  double relative_size(const ConstVectorRef &change, const ConstVectorRef &state) override;

  /// A bit for each sample whose steady Jacobian is positive definite. It spoils what `linearise` made.
  unsigned find_definite(const ConstVectorRef &state);

private:
  VectorRef modes(VectorRef &state) const { return state.tail(r * n_lanes); }
  void find_propagator(double length, const ConstVectorRef &state);

  const Index m, r;
  const TimeGrid grid;
  const std::vector<int> mode_fields;
  const Vector multiplier;
  Traits properties;
  LaneOperators operators;
  LaneWeights prescribed, initial_weights, prescribed_rates, rate_weights, step_weights;
  SharedMatrix initial_vectors, rate_vectors;
  LaneMatrices inverse;
  Vector scratch;
  Eigen::Array<double, n_lanes, Eigen::Dynamic> squared_changes, squared_states;

  /// If it `takes_steps`, each is one product: of this with the state, and with the loads' weights at both ends.
  LaneMatrices propagator;
  Matrix loads;
  double step_length = 0, carry = 0;
};

} // namespace dealrom
