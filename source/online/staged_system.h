#pragma once

#include "online/reduced_system.h"

namespace dealrom {

/// A reduced model in time whose multiplier follows from the other modes, as a system of two parts. Newton's method
/// then leaves the multiplier's equations alone, and one evaluation of those ends each step.
class StagedSystem final : public SampledSystem {
public:
  static bool suits(const ReducedModel &model);
  /// `make_part` gives the system of a model that has only some of the modes.
  StagedSystem(const ReducedModel &model,
               const std::function<std::unique_ptr<SampledSystem>(const ReducedModel &)> &make_part);

  void set_sample(const double *sample) override;

  Index size() const override { return second->size(); }
  Traits traits() const override;
  Vector multiplier_entries() const override { return second->multiplier_entries(); }
  void choose_part(Part chosen) override { part = chosen; }
  void initial_state(VectorRef state) override;
  void prescribe(double time, VectorRef state) override { first->prescribe(time, state); }
  void set_homotopy(const Homotopy &homotopy) override;
  void evaluate(double time, const ConstVectorRef &state, VectorRef result) override;
  void add_mass(const ConstVectorRef &vector, VectorRef result) override;
  void add_storage(const Rate &rate, VectorRef result) override;
  void linearise(double time, const ConstVectorRef &state, const Shifts &shifts) override;
  void solve(VectorRef vector) override;
  void solve(VectorRef real, VectorRef imaginary) override;
  double relative_size(const ConstVectorRef &change, const ConstVectorRef &state) override;

private:
  /// The first has no multiplier, and to the second all other entries are prescribed.
  std::unique_ptr<SampledSystem> first, second;
  const Index n_first;
  Part part = Part::both;
};

} // namespace dealrom
