#pragma once

#include "core/time_stepper.h"
#include "model/full_system.h"

namespace dealrom {

/// Solves a steady nonlinear model. Where Newton's method fails, or finds an unstable state that the user did not ask
/// for, it follows u' + G(u) = 0 through pseudo-time until the solution settles. A multiplier has no rate, so a model
/// with one is solved by Continuation. A solid at large strain takes LoadSteps.
class SteadySolver {
public:
  /// The system must be at its sample.
  SteadySolver(FullSystem &system, const FullModel &model) : system(system), model(model), newton(system, model.time) {}

  /// Failures are ComputationErrors.
  Vector solve();
  /// The stable solution that Newton's method finds from a guess, if any.
  std::optional<Vector> solve_near(const Vector &guess);

  /// What `solve` does for a model with a multiplier. It may leave the user's first guess aside.
  Vector solve_saddle_point(bool uses_first_guess = true);

  bool is_unstable = false; ///< Whether `solve` found no other state than one that seems unstable.

private:
  void solve_part(System::Part part, bool has_guess, Vector &state);
  bool converges_from(const Vector &guess);
  bool seems_stable();
  /// Returns nothing if the solution blows up or does not settle.
  std::optional<Vector> settle(Vector state);
  Vector disturbed(Vector state) const;

  FullSystem &system;
  const FullModel &model;
  TimeStepper newton;
  std::string failure; ///< Of the first attempt.
};

} // namespace dealrom
