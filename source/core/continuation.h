#pragma once

#include "core/newton.h"
#include "core/system.h"

namespace dealrom {

/// Solves a steady System by Picard's or Newton's iteration from the solution of its linear part. Where that stalls,
/// Newton's method follows the solution while the nonlinear terms grow to their full strength.
class Continuation : private Equations {
public:
  Continuation(System &system, Linearisation first_choice)
      : system(system), first_choice(first_choice), accuracy(system.traits().accuracy),
        newton(accuracy, system.traits().reuse_limit) {}

  /// `x` comes with its prescribed entries. Throws a ComputationError if no solution is found. Otherwise the system is
  /// left at its full strength.
  void solve_from(Vector &x);
  /// Newton's method alone, at the full strength. If it does not converge, `x` stays as it was.
  bool converges_from(Vector &x);

private:
  bool iterate_picard(Vector &x);
  bool converges_at(double strength, Vector &x);

  void residual(const Vector &x, Vector &result) override { system.evaluate(0, x, result); }
  void linearise(const Vector &x) override { system.linearise(0, x, {0.0, std::nullopt}); }
  void solve(Vector &vector) override { system.solve(vector); }
  double relative_size(const Vector &change, const Vector &x) override { return system.relative_size(change, x); }

  double dot(const Vector &a, const Vector &b) const override { return system.dot(a, b); }

  static constexpr int max_trials = 25;
  System &system;
  Linearisation first_choice;
  double accuracy;
  Newton newton;
};

} // namespace dealrom
