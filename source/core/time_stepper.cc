#include "core/time_stepper.h"

#include "core/text.h"

#include <dealrom/core/errors.h>

namespace dealrom {

Rate rate_in_test(const Tableau &scheme, int test, double factor, const double *times,
                  const std::array<const double *, 5> &states, Vector &between) {
  const int k = scheme.n_stages();
  Rate rate{0, between.data(), scheme.test_values(test, k)};
  if (scheme.memory != 0)
    rate.add(states[0], factor * scheme.memory);
  for (int j = 0; j <= k; ++j) {
    rate.time += scheme.test_values(test, j) * times[j];
    between += scheme.test_values(test, j) * Vector::Map(states[j + 1], between.size());
    rate.add(states[j + 1], factor * (scheme.test_slopes(test, j) - (j == 0 ? scheme.memory : 0)));
  }
  return rate;
}

Rate rate_in_test(const SolvedStep &step, int test, double factor, Vector &between) {
  std::array<const double *, 5> states{step.previous.data()};
  for (int j = 0; j <= step.tableau.n_stages(); ++j)
    states[j + 1] = step.state(j).data();
  return rate_in_test(step.tableau, test, factor / step.length, step.times.data(), states,
                      between.setZero(step.start.size()));
}

Rate LevelRates::acceleration() const {
  Rate result{grid.time(last), state(last)};
  if (last < 2)
    return result;
  const std::array<double, 4> factors =
      last == 2 ? std::array<double, 4>{1, -2, 1} : std::array<double, 4>{2, -5, 4, -1};
  for (int back = std::min(last, 3); back >= 0; --back)
    result.add(state(last - back), factors[back] / (grid.step() * grid.step()));
  return result;
}

TimeStepper::TimeStepper(System &system, const TimeGrid &grid)
    : system(system), grid(grid), traits(system.traits()), n(system.size()),
      multiplier(system.multiplier_entries()), newtons{Newton(traits.accuracy, traits.reuse_limit),
                                                       Newton(traits.accuracy, traits.reuse_limit)},
      current(n), previous(n), level_start(n), carried(n), rate(n) {}

void TimeStepper::forget_past() {
  current_level = 0;
  active = nullptr;
  n_searches_due = 0;
  forget_jacobians();
}

void TimeStepper::forget_jacobians() {
  has_jacobian = false;
  for (Newton &newton : newtons)
    newton.forget_jacobian();
}

/// A first short step makes the state keep the constraint, by an impulse of the multiplier. A second one gives the
/// multiplier of the motion that follows, and the line through the two leads back to t = 0.
void TimeStepper::settle_multiplier() {
  constexpr double share = 1e-4;
  for (const double from : {0.0, share}) {
    current -= multiplier.cwiseProduct(current);
    take_step(tableau(Scheme::backward_euler), from, share, nullptr);
  }
  current.array() += 2 * (1 - multiplier.array()) * (previous - current).array();
  system.prescribe(0, current);
}

/// A scheme that weighs in the start of its step fixes a multiplier only at the Gauss points, so an error at the levels
/// would never fade. This takes it out at second order, and leaves the other entries as they are at all later levels.
void TimeStepper::smooth_multiplier() {
  if (n_stages == 1) {
    // An error then shrinks to a third in each step.
    if (current_level > 0)
      stages -= multiplier.cwiseProduct(stages - 2 * current + previous) / 9;
    return;
  }
  // The step's polynomial loses its highest Legendre term, which is a divided difference over (2k choose k).
  const auto node = [&](int j) { return j == 0 ? 0 : active->nodes[j - 1]; };
  rate.setZero();
  for (int j = 0; j <= n_stages; ++j) {
    double divisor = n_stages == 2 ? 6 : 20;
    for (int l = 0; l <= n_stages; ++l)
      divisor *= l == j ? 1 : node(j) - node(l);
    rate += (j == 0 ? current.head(n) : stages.segment((j - 1) * n, n)) / divisor;
  }
  stages.tail(n) -= multiplier.cwiseProduct(rate);
}

void TimeStepper::start() {
  system.initial_state(current);
  if (grid.steady())
    return start_from(current);
  const auto set_past = [&] {
    forget_past();
    previous = current;
    if (!traits.second_order)
      return;
    velocity.resize(n);
    system.initial_rate(velocity);
    velocity_before = velocity;
  };
  set_past();
  if (multiplier.size() > 0)
    settle_multiplier();
  else if (traits.settles_at_start) // In so short a step only the rows without a rate can change.
    take_step(tableau(Scheme::backward_euler), 0, 1e-12, nullptr);
  else
    return;
  set_past();
}

void TimeStepper::start_from(const ConstVectorRef &guess) {
  forget_past();
  stages = guess;
  if (guess.data() != current.data())
    system.prescribe(0, stages);
  solve_stages(false);
  current.swap(stages);
}

void TimeStepper::resume(int level, const ConstVectorRef &state, const ConstVectorRef &state_before) {
  current_level = level;
  current = state;
  previous = state_before;
}

void TimeStepper::advance(StepObserver *observer) {
  if (current_level < grid.n_damped_steps) {
    level_start = current;
    level_start_velocity = velocity;
    for (int quarter = 0; quarter < 4; ++quarter)
      take_step(tableau(Scheme::backward_euler), current_level + quarter / 4.0, 0.25, observer);
    previous = level_start;
    velocity_before = level_start_velocity;
  } else {
    const bool lacks_history = grid.scheme == Scheme::bdf2 && current_level == 0;
    take_step(tableau(lacks_history ? Scheme::backward_euler : grid.scheme), current_level, 1, observer);
  }
  ++current_level;
}

void TimeStepper::advance_by(const Tableau &scheme, double step_length, double to) {
  choose(scheme, step_length);
  times[0] = to - length;
  for (int i = 0; i < n_stages; ++i)
    times[i + 1] = to - (1 - scheme.nodes[i]) * length;
  // BDF2 follows a step of the same length, so the last two states give a first guess.
  solve_step(&scheme == &tableau(Scheme::bdf2), nullptr);
}

void TimeStepper::choose(const Tableau &scheme, double step_length) {
  if (active == nullptr || length != step_length || (active != &scheme && !(active->shifts == scheme.shifts))) {
    length = step_length;
    n_stages = scheme.n_stages();
    stages.resize(n_stages * n);
    for (int part = 0; part < (traits.has_two_parts ? 2 : 1) && !traits.constant_jacobian; ++part)
      newtons[part].reserve(stages.size());
    forget_jacobians();
  }
  active = &scheme;
}

void TimeStepper::take_step(const Tableau &scheme, double from, double fraction, StepObserver *observer) {
  choose(scheme, fraction * grid.step());
  times[0] = grid.time(from);
  for (int i = 0; i < n_stages; ++i)
    times[i + 1] = grid.time(from + fraction * scheme.nodes[i]);
  solve_step(current_level > grid.n_damped_steps, observer);
}

void TimeStepper::solve_step(bool may_extrapolate, StepObserver *observer) {
  const Tableau &scheme = *active;
  if (traits.takes_steps) {
    stages = current;
    system.take_step(times[1], length, stages);
  } else {
    if (traits.has_two_parts) // A step that failed may have left one chosen.
      system.choose_part(System::Part::both);
    if (scheme.carry[0] != 0)
      system.evaluate(times[0], current, carried);
    const bool extrapolate = !traits.constant_jacobian && may_extrapolate;
    guess(extrapolate);
    solve_stages(extrapolate);
    if (multiplier.size() > 0 && scheme.carry[0] != 0)
      smooth_multiplier();
  }

  if (traits.second_order)
    find_stage_velocities(stages);
  if (observer != nullptr) {
    const SolvedStep rates{scheme, length, times, velocity_before, velocity, stage_velocities};
    observer->observe({scheme, length, times, previous, current, stages, traits.second_order ? &rates : nullptr});
  }
  if (traits.second_order) {
    velocity_before.swap(velocity);
    velocity = stage_velocities.tail(n);
  }
  previous.swap(current);
  if (n_stages == 1)
    current.swap(stages);
  else
    current = stages.tail(n);
}

void TimeStepper::guess(bool extrapolate) {
  for (int i = 0; i < n_stages; ++i) {
    auto stage = stages.segment(i * n, n);
    if (extrapolate)
      stage = current + active->nodes[i] * (current - previous);
    else
      stage = current;
    if (traits.moving_boundary)
      system.prescribe(times[i + 1], stage);
  }
}

Newton::Outcome TimeStepper::iterate(Newton &newton) {
  constexpr int steps_of_searching = 20;
  if (!traits.stores)
    return newton.solve(*this, stages);
  defect = stages;
  if (n_searches_due-- <= 0) {
    if (newton.solve(*this, stages, 20) == Newton::Outcome::converged)
      return Newton::Outcome::converged;
    n_searches_due = steps_of_searching;
    stages = defect;
  }
  if (newton.descend(*this, stages) == Newton::Outcome::converged)
    return Newton::Outcome::converged;
  stages = defect;
  newton.forget_jacobian();
  return newton.solve(*this, stages);
}

Newton::Outcome TimeStepper::iterate_parts() {
  if (!traits.has_two_parts)
    return iterate(newtons[0]);
  system.choose_part(System::Part::first);
  Newton::Outcome outcome = iterate(newtons[0]);
  system.choose_part(System::Part::second);
  if (outcome == Newton::Outcome::converged && traits.ends_linear)
    solve_linear_stages();
  else if (outcome == Newton::Outcome::converged)
    outcome = iterate(newtons[1]);
  system.choose_part(System::Part::both);
  return outcome;
}

void TimeStepper::solve_linear_stages() {
  defect.resize(stages.size());
  residual(stages, defect);
  if (!has_jacobian)
    linearise(stages);
  has_jacobian = true;
  solve(defect);
  stages -= defect;
}

void TimeStepper::solve_stages(bool extrapolated) {
  if (traits.constant_jacobian) {
    at_rest = active != nullptr && active->memory == 0 && !traits.moving_boundary;
    solve_linear_stages();
    at_rest = false;
    if (traits.refines_steps)
      solve_linear_stages();
    // A NaN stays in the state, so looking now and then finds it.
    const bool look = current_level % 32 == 0 || current_level + 1 == grid.n_steps;
    if (look && !std::isfinite(relative_size(stages, stages)))
      fail(Newton::Outcome::not_finite);
    return;
  }
  Newton::Outcome outcome = iterate_parts();
  if (outcome != Newton::Outcome::converged && extrapolated) {
    guess(false);
    forget_jacobians();
    outcome = iterate_parts();
  }
  if (outcome != Newton::Outcome::converged)
    fail(outcome);
}

void TimeStepper::fail(Newton::Outcome outcome) const {
  const std::string when = grid.steady() ? "" : concat(" by t = ", times[n_stages]);
  if (outcome == Newton::Outcome::not_finite)
    throw ComputationError("a value is not finite (NaN or infinity)" + when +
                           ". Look for a root, logarithm or division that the solution takes out of its domain, "
                           "or for a solution that blows up.");
  throw ComputationError("Newton's method did not converge" + when +
                         (grid.steady() ? ". The problem may have no solution; if it has, set an Initial value near it."
                                        : ". Take a smaller Step, and check that the solution does not blow up."));
}

void TimeStepper::find_difference(int stage, const Vector &x, const Vector &start, const Vector &before) {
  rate = (active->slopes(stage, 0) / length) * (x.head(n) - start);
  for (int j = 1; j < n_stages; ++j)
    rate += (active->slopes(stage, j) / length) * (x.segment(j * n, n) - start);
  if (active->memory != 0)
    rate -= (active->memory / length) * (start - before);
}

void TimeStepper::find_stage_velocities(const Vector &x) {
  stage_velocities.resize(x.size());
  for (int i = 0; i < n_stages; ++i) {
    find_difference(i, x, current, previous);
    stage_velocities.segment(i * n, n) = rate - active->carry[i] * velocity;
  }
}

void TimeStepper::residual(const Vector &x, Vector &result) {
  for (int i = 0; i < n_stages; ++i) {
    auto row = result.segment(i * n, n);
    system.evaluate(times[i + 1], x.segment(i * n, n), row);
    if (active == nullptr)
      return;
    if (active->carry[i] != 0)
      row += active->carry[i] * carried;
    if (at_rest)
      continue;
    find_difference(i, x, current, previous);
    system.add_mass(rate, row);
  }
  if (traits.second_order) {
    find_stage_velocities(x);
    for (int i = 0; i < n_stages; ++i) {
      find_difference(i, stage_velocities, velocity, velocity_before);
      system.add_inertia(rate, result.segment(i * n, n));
    }
  }
  if (traits.stores)
    add_storage(x, result);
}

void TimeStepper::add_storage(const Vector &x, Vector &result) {
  for (int test = 0; test < n_stages; ++test) {
    system.add_storage(rate_in_test({*active, length, times, previous, current, x}, test, 1, between), rate.setZero());
    for (int i = 0; i < n_stages; ++i)
      result.segment(i * n, n) += active->from_tests(i, test) * rate;
  }
}

void TimeStepper::linearise(const Vector &x) {
  Shifts shifts = active != nullptr ? active->shifts : Shifts{0.0, std::nullopt};
  if (active != nullptr && shifts.real)
    *shifts.real /= length;
  if (shifts.complex)
    *shifts.complex /= length;
  Rate stored;
  if (traits.stores && active != nullptr && n_stages == 1) {
    stored = rate_in_test({*active, length, times, previous, current, x}, 0, active->from_tests(0, 0), between);
    shifts.rate = &stored;
  }
  // All stages share the Jacobian of the middle one, which lets the stage system be diagonalised.
  const int middle = (n_stages - 1) / 2;
  system.linearise(times[middle + 1], x.segment(middle * n, n), shifts);
}

void TimeStepper::solve(Vector &vector) {
  if (active == nullptr || n_stages == 1) {
    system.solve(vector);
    return;
  }
  const auto transform = [&](const Matrix &coefficients, const Vector &from, Vector &to) {
    to.setZero(from.size());
    for (int i = 0; i < n_stages; ++i)
      for (int j = 0; j < n_stages; ++j)
        to.segment(i * n, n) += coefficients(i, j) * from.segment(j * n, n);
  };
  transform(active->to_modes, vector, modes);
  if (active->shifts.real)
    system.solve(modes.head(n));
  system.solve(modes.segment((n_stages - 2) * n, n), modes.tail(n));
  transform(active->from_modes, modes, vector);
}

double TimeStepper::relative_size(const Vector &change, const Vector &x) {
  double sum = 0;
  for (int i = 0; i < n_stages; ++i)
    sum += system.relative_size(change.segment(i * n, n), x.segment(i * n, n));
  return sum;
}

} // namespace dealrom
