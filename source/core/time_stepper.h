#pragma once

#include "core/newton.h"
#include "core/time_scheme.h"

#include <functional>

namespace dealrom {

/// A step that has just been solved. A damped step of the grid makes four of these.
struct SolvedStep {
  const Tableau &tableau;
  double length;
  const std::array<double, 4> &times; ///< Of u_0 … u_k.
  const Vector &previous;             ///< u_−1, if the tableau has memory.
  const Vector &start;                ///< u_0
  const Vector &stages;               ///< u_1 … u_k, end to end.
  const SolvedStep *rates = nullptr;  ///< The same step of u', if the equations are of second order.

  ConstVectorRef state(int j) const {
    return j == 0 ? start.segment(0, start.size()) : stages.segment((j - 1) * start.size(), start.size());
  }
  /// The state's slope in one of the tested residuals.
  void find_slope(int test, Vector &slope) const {
    slope = (tableau.memory / length) * (previous - start);
    for (int j = 1; j <= tableau.n_stages(); ++j)
      slope += (tableau.test_slopes(test, j) / length) * (state(j) - start);
  }
};

/// The rate in one of a step's tested residuals, times `factor`. `between` becomes the state at its time.
Rate rate_in_test(const SolvedStep &step, int test, double factor, Vector &between);

/// The same for `states` u_−1, u_0 … u_k and the `times` of u_0 … u_k, with a factor that holds one over the step's
/// length. `between` comes as zeros.
Rate rate_in_test(const Tableau &scheme, int test, double factor, const double *times,
                  const std::array<const double *, 5> &states, Vector &between);

/// A solution's rate at a level, from the levels before: as backward Euler has it with that scheme and at the first
/// level, and otherwise as BDF2 has it. At the start there is none.
template <typename StateAt>
Rate rate_at_level(const TimeGrid &grid, int level, const StateAt &state) {
  Rate rate{grid.time(level), state(level)};
  if (level == 0)
    return rate;
  const double memory = level == 1 || grid.scheme == Scheme::backward_euler ? 0 : 0.5;
  if (memory != 0)
    rate.add(state(level - 2), memory / grid.step());
  rate.add(state(level - 1), -(1 + 2 * memory) / grid.step());
  rate.add(state(level), (1 + memory) / grid.step());
  return rate;
}

/// Follows a solution from level to level, and gives its `rate_at_level`.
class LevelRates {
public:
  static constexpr int n_kept = 4; ///< Only so many of the last levels need to have been seen.

  LevelRates(const TimeGrid &grid, Index size) : grid(grid), states(size, grid.steady() ? 1 : n_kept) {}

  void see(int level, const ConstVectorRef &state) { states.col((last = level) % states.cols()) = state; }
  Rate rate() const {
    return rate_at_level(grid, last, [this](int level) { return state(level); });
  }
  /// The second derivative, by backward differences. The first two levels have none.
  Rate acceleration() const;

private:
  const double *state(int level) const { return states.col(level % states.cols()).data(); }

  TimeGrid grid;
  Matrix states;
  int last = 0;
};

/// Forms the residuals that a step's energy estimate weighs (see `Tableau::test_weights`), for any equations that offer
/// `evaluate`, `add_mass`, `add_inertia` and `add_storage` as a System does.
class StepResiduals {
public:
  /// For when the operators have changed.
  void forget() { value_time.reset(); }

  /// One column for each test weight.
  template <typename Operators>
  const Matrix &compute(const SolvedStep &step, Operators &operators, Index n_rows, bool stores) {
    const Tableau &scheme = step.tableau;
    residuals.setZero(n_rows, scheme.n_stages());
    value.resize(n_rows);
    for (int j = 0; j <= scheme.n_stages(); ++j)
      if (scheme.test_values(0, j) != 0) {
        // A step mostly starts where the last has ended.
        if (value_time != step.times[j] || value_state != step.state(j))
          operators.evaluate(step.times[j], step.state(j), value);
        if (j == scheme.n_stages() && scheme.test_values(0, 0) != 0) {
          value_time = step.times[j];
          value_state = step.state(j);
        } else
          forget();
        for (int g = 0; g < scheme.n_stages(); ++g)
          residuals.col(g) += scheme.test_values(g, j) * value;
      }
    for (int g = 0; g < scheme.n_stages(); ++g) {
      step.find_slope(g, rate);
      operators.add_mass(rate, residuals.col(g));
      if (step.rates != nullptr) {
        step.rates->find_slope(g, rate);
        operators.add_inertia(rate, residuals.col(g));
      }
      if (stores)
        operators.add_storage(rate_in_test(step, g, 1, rate), residuals.col(g));
    }
    return residuals;
  }

private:
  Matrix residuals;
  Vector value, value_state, rate;
  std::optional<double> value_time;
};

class StepObserver {
public:
  virtual ~StepObserver() = default;
  virtual void observe(const SolvedStep &step) = 0;
};

class TwoObservers final : public StepObserver {
public:
  /// Either may be null.
  TwoObservers(StepObserver *first, StepObserver *second) : observers{first, second} {}

  void observe(const SolvedStep &step) override {
    for (StepObserver *observer : observers)
      if (observer != nullptr)
        observer->observe(step);
  }

private:
  std::array<StepObserver *, 2> observers;
};

/// Shows a function each stage of each step, with its time.
class StageVisitor final : public StepObserver {
public:
  using Function = std::function<void(double, const ConstVectorRef &)>;
  explicit StageVisitor(Function visit) : visit(std::move(visit)) {}
  void observe(const SolvedStep &step) override {
    for (int j = 1; j <= step.tableau.n_stages(); ++j)
      visit(step.times[j], step.state(j));
  }
  const Function visit;
};

/// Solves a System on a TimeGrid, level by level. Steps allocate nothing. Failures are ComputationErrors.
///
/// Equations of second order are stepped as the pair u' = v, I v' + M u' + G = 0, with v eliminated, so a step solves
/// for u alone. Crank–Nicolson is then Newmark's average acceleration. It and the cG schemes keep the energy of a
/// linear system without damping, at any step.
///
/// A system of two parts is solved one part after the other, in each step.
class TimeStepper : private Equations {
public:
  TimeStepper(System &system, const TimeGrid &grid);

  /// Goes to level 0: the initial state, or the solution of a steady problem. Call it again when the system changes.
  void start();
  /// Solves a steady problem from a first guess, whose prescribed entries do not matter.
  void start_from(const ConstVectorRef &guess);
  /// Goes to a later level of the same system, given its state and the state one level before.
  void resume(int level, const ConstVectorRef &state, const ConstVectorRef &state_before);
  /// Equations of second order need the rates at those levels too.
  void resume_rates(const ConstVectorRef &now, const ConstVectorRef &before) {
    velocity = now;
    velocity_before = before;
  }
  void advance(StepObserver *observer = nullptr);
  /// Leaves the grid for one step of any length, whose last stage lies at the time `to`.
  void advance_by(const Tableau &scheme, double step_length, double to);

  /// Calls `visit(level, state)` at every level.
  template <typename Visitor>
  void run(const Visitor &visit, StepObserver *observer = nullptr) {
    start();
    visit(current_level, current);
    while (!finished()) {
      advance(observer);
      visit(current_level, current);
    }
  }

  int level() const { return current_level; }
  bool finished() const { return current_level == grid.n_steps; }
  const Vector &state() const { return current; }
  const Vector &state_before() const { return previous; }
  /// Of equations of second order: u' at those two levels.
  const Vector &state_rate() const { return velocity; }
  const Vector &state_rate_before() const { return velocity_before; }

private:
  void forget_past();
  void forget_jacobians();
  void settle_multiplier();
  void smooth_multiplier();
  void take_step(const Tableau &scheme, double from, double fraction, StepObserver *observer);
  void choose(const Tableau &scheme, double step_length);
  void solve_step(bool may_extrapolate, StepObserver *observer);
  void guess(bool extrapolate);
  void solve_stages(bool extrapolate);
  [[noreturn]] void fail(Newton::Outcome outcome) const;

  void residual(const Vector &x, Vector &result) override;
  /// Sets `rate` to the scheme's difference quotient at one stage, for stages `x` that follow two levels.
  void find_difference(int stage, const Vector &x, const Vector &start, const Vector &before);
  void find_stage_velocities(const Vector &x);
  void add_storage(const Vector &x, Vector &result);
  void linearise(const Vector &x) override;
  void solve(Vector &vector) override;
  double relative_size(const Vector &change, const Vector &x) override;
  double dot(const Vector &a, const Vector &b) const override { return system.dot(a, b); }
  void solve_linear_stages();
  Newton::Outcome iterate(Newton &newton);
  Newton::Outcome iterate_parts();

  System &system;
  const TimeGrid grid;
  const System::Traits traits;
  const Index n;
  const Vector multiplier;       ///< As `System::multiplier_entries`.
  std::array<Newton, 2> newtons; ///< For each part.

  int current_level = 0;
  Vector current, previous, level_start;
  Vector velocity, velocity_before, level_start_velocity, stage_velocities;

  // The step being solved. A steady solve has no tableau.
  const Tableau *active = nullptr;
  double length = 0;
  int n_stages = 1;
  std::array<double, 4> times{};
  bool has_jacobian = false;
  bool at_rest = false;   ///< The stages equal `current`, so that the mass term is zero.
  int n_searches_due = 0; ///< The steps for which Newton's method is to search along its corrections at once.
  Vector stages, carried, defect, rate, modes, between;
};

} // namespace dealrom
