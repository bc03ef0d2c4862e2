#include "model/steady_solver.h"

#include "core/continuation.h"
#include "model/flow_stability.h"
#include "model/load_steps.h"

#include <dealrom/core/errors.h>

namespace dealrom {

bool SteadySolver::converges_from(const Vector &guess) {
  try {
    newton.start_from(guess);
    return true;
  } catch (const ComputationError &error) {
    failure = failure.empty() ? error.what() : failure;
    return false;
  }
}

/// By the maximum principle, a state of one field is stable just if a positive source raises it everywhere. This asks
/// that of each field, with the Jacobian that Newton's method has left.
bool SteadySolver::seems_stable() {
  if (model.solid && model.solid->takes_load_steps)
    return LoadSteps(system, model).seems_stable();
  // Elements of higher degree, and convection, dip a little below zero.
  constexpr double allowed_dip = 0.01;
  for (int f = 0; f < model.n_fields(); ++f) {
    if (model.solid && f == model.solid->field)
      continue;
    Vector ones = Vector::Zero(model.size());
    model.field(ones, f).setOnes();
    Vector response = Vector::Zero(model.size());
    system.add_mass(ones, response);
    system.solve(response);
    const auto own = model.field(response, f);
    if (model.comm().smallest(own) < -allowed_dip * model.comm().largest_magnitude(own))
      return false;
  }
  return true;
}

/// A little higher, so that a population grows and does not turn negative.
Vector SteadySolver::disturbed(Vector state) const {
  for (int f = 0; f < model.n_fields(); ++f) {
    const double size = model.comm().largest_magnitude(model.field(state, f));
    model.field(state, f) += (size > 0 ? 1e-2 * size : 1e-12) * model.field(model.free, f);
  }
  return state;
}

/// Linearly implicit Euler steps. Each is kept so short that the next would be much like it, as longer ones would run
/// to an unstable state just as Newton's method does.
std::optional<Vector> SteadySolver::settle(Vector state) {
  constexpr int max_steps = 600;
  constexpr double wanted_change = 0.4;
  constexpr double largest_change = 0.7;
  double shift = 1; // One over the step.
  double least_shift = infinity;
  double settled = 1e-4;
  Vector step(state.size());
  Vector next_step(state.size());
  for (int n = 0; n < max_steps && shift < std::min(1e15 * least_shift, 1e100); ++n) {
    double size = infinity;
    double change = infinity;
    Vector next;
    try {
      system.evaluate(0, state, step);
      system.linearise(0, state, {shift, std::nullopt});
      system.solve(step);
      next = state - step;
      system.evaluate(0, next, next_step);
      system.solve(next_step);
      size = system.relative_size(step, next);
      change = system.relative_size(next_step - step, next) / size;
    } catch (const ComputationError &) { // The step is too long for the matrix to be regular.
    }
    if (size == 0)
      return state;
    if (!(change <= largest_change) && !(size < model.accuracy)) {
      shift *= std::isfinite(least_shift) ? 3 : 10;
      continue;
    }
    state = next;
    least_shift = std::min(least_shift, shift);
    const bool slowing = change > wanted_change / 2 && system.relative_size(next_step, next) < size;
    if (size < settled && slowing) {
      if (converges_from(state) && system.relative_size(newton.state() - state, state) < 100 * settled)
        return newton.state();
      settled /= 10;
    }
    shift *= std::clamp(change / wanted_change, 0.01, 2.0);
  }
  return converges_from(state) ? std::optional(newton.state()) : std::nullopt;
}

std::optional<Vector> SteadySolver::solve_near(const Vector &guess) {
  if (model.constraint)
    return converges_from(guess) && !FlowStability(model, system.parameters()).judge(newton.state()).grows()
               ? std::optional(newton.state())
               : std::nullopt;
  return converges_from(guess) && seems_stable() ? std::optional(newton.state()) : std::nullopt;
}

void SteadySolver::solve_part(System::Part part, bool has_guess, Vector &state) {
  system.choose_part(part);
  Continuation continuation(system, model.constraint->linearisation);
  if (!has_guess || !continuation.converges_from(state))
    continuation.solve_from(state);
  system.choose_part(System::Part::both);
}

Vector SteadySolver::solve_saddle_point(bool uses_first_guess) {
  const std::optional<Vector> balancing = model.constraint->is_plain ? system.balancing_state() : std::nullopt;
  if (balancing)
    system.drop_load();
  Vector state(model.size());
  system.initial_state(state);
  const bool has_guess = uses_first_guess && model.has_first_guess;
  const auto &leading = model.constraint->leading_parameters;
  if (!leading) {
    solve_part(System::Part::both, has_guess, state);
    return balancing ? Vector(state + *balancing) : state;
  }
  // Samples that differ only in what the flow carries share their flow.
  const Vector key = system.parameters()(*leading);
  const Index n = state.size() - model.discretisation->fields[model.constraint->partner].first;
  auto &solved = system.solved_part;
  if (!solved || solved->first != key || !uses_first_guess) {
    solve_part(System::Part::first, has_guess, state);
    solved = {key, state.tail(n)};
  }
  state.tail(n) = solved->second;
  solve_part(System::Part::second, true, state);
  return state;
}

Vector SteadySolver::solve() {
  if (model.constraint)
    return solve_saddle_point();
  if (model.solid && model.solid->takes_load_steps) {
    LoadSteps steps(system, model);
    Vector state = steps.solve();
    is_unstable = steps.is_unstable;
    return state;
  }
  Vector start(model.size());
  system.initial_state(start);
  const auto is_accepted = [&] { return model.has_first_guess || seems_stable(); };
  std::optional<Vector> found;
  if (converges_from(start)) {
    if (is_accepted())
      return newton.state();
    found = newton.state();
  }
  if (const std::optional<Vector> settled = settle(start)) {
    if (converges_from(*settled) && is_accepted())
      return newton.state();
    // A start that is itself at rest, or symmetric, never leaves an unstable state.
    found = settled;
    if (const std::optional<Vector> after = settle(disturbed(*settled)))
      return *after;
  }
  if (!found)
    throw ComputationError(failure + " Stepping in pseudo-time found no steady state either.");
  is_unstable = true;
  return *found;
}

} // namespace dealrom
