#pragma once

#include "core/newton.h"
#include "model/full_system.h"

namespace dealrom {

/// Follows a solid from its unloaded state while its loads and prescribed displacements grow together, in steps that
/// are halved where Newton's method fails and doubled where it succeeds. It solves G(u) = (1 − s) G(u₀) for s from 0
/// to 1.
class LoadSteps : private Equations {
public:
  /// The system must be at its sample.
  LoadSteps(FullSystem &system, const FullModel &model)
      : system(system), model(model), newton(model.accuracy, system.traits().reuse_limit) {}

  /// Failures are ComputationErrors.
  Vector solve();
  /// Whether the stiffness that the system has last been linearised with shows no direction in which it gives way.
  bool seems_stable();

  bool is_unstable = false; ///< Whether the path has passed a point where the solid buckles.

private:
  /// The change of the state with the load, where the prescribed entries change by `direction`.
  Vector tangent_at(const Vector &state, const Vector &direction);
  bool converges(Vector &state);

  void residual(const Vector &x, Vector &result) override {
    system.evaluate(0, x, result);
    result -= (1 - share) * unloaded;
  }
  void linearise(const Vector &x) override { system.linearise(0, x, {0.0, std::nullopt}); }
  void solve(Vector &vector) override { system.solve(vector); }
  double relative_size(const Vector &change, const Vector &x) override { return system.relative_size(change, x); }
  double dot(const Vector &a, const Vector &b) const override { return system.dot(a, b); }

  FullSystem &system;
  const FullModel &model;
  Newton newton;
  Vector unloaded; ///< G(u₀)
  double share = 0;
};

} // namespace dealrom
