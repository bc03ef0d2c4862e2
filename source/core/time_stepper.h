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

  ConstVectorRef state(int j) const {
    return j == 0 ? start.segment(0, start.size()) : stages.segment((j - 1) * start.size(), start.size());
  }
};

/// The rate in one of a step's tested residuals, times `factor`. `between` becomes the state at its time.
Rate rate_in_test(const SolvedStep &step, int test, double factor, Vector &between);

/// Follows a solution from level to level, and gives its rate there from the levels before: as backward Euler has it
/// with that scheme and at the first level, and otherwise as BDF2 has it. At the start there is none.
class LevelRates {
public:
  LevelRates(const TimeGrid &grid, Index size) : grid(grid), states(size, grid.steady() ? 1 : 3) {}

  void see(int level, const ConstVectorRef &state) { states.col((last = level) % states.cols()) = state; }
  Rate rate() const;

private:
  TimeGrid grid;
  Matrix states;
  int last = 0;
};

/// Forms the residuals that a step's energy estimate weighs (see `Tableau::test_weights`), for any equations that offer
/// `evaluate`, `add_mass` and `add_storage` as a System does.
class StepResiduals {
public:
  /// One column for each test weight.
  template <typename Operators>
  const Matrix &compute(const SolvedStep &step, Operators &operators, Index n_rows, bool stores) {
    const Tableau &scheme = step.tableau;
    residuals.setZero(n_rows, scheme.n_stages());
    value.resize(n_rows);
    for (int j = 0; j <= scheme.n_stages(); ++j)
      if (scheme.test_values(0, j) != 0) {
        operators.evaluate(step.times[j], step.state(j), value);
        for (int g = 0; g < scheme.n_stages(); ++g)
          residuals.col(g) += scheme.test_values(g, j) * value;
      }
    for (int g = 0; g < scheme.n_stages(); ++g) {
      rate = (scheme.memory / step.length) * (step.previous - step.start);
      for (int j = 1; j <= scheme.n_stages(); ++j)
        rate += (scheme.test_slopes(g, j) / step.length) * (step.state(j) - step.start);
      operators.add_mass(rate, residuals.col(g));
      if (stores)
        operators.add_storage(rate_in_test(step, g, 1, rate), residuals.col(g));
    }
    return residuals;
  }

private:
  Matrix residuals;
  Vector value, rate;
};

class StepObserver {
public:
  virtual ~StepObserver() = default;
  virtual void observe(const SolvedStep &step) = 0;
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
class TimeStepper : private Equations {
public:
  TimeStepper(System &system, const TimeGrid &grid);

  /// Goes to level 0: the initial state, or the solution of a steady problem. Call it again when the system changes.
  void start();
  /// Solves a steady problem from a first guess, whose prescribed entries do not matter.
  void start_from(const ConstVectorRef &guess);
  /// Goes to a later level of the same system, given its state and the state one level before.
  void resume(int level, const ConstVectorRef &state, const ConstVectorRef &state_before);
  void advance(StepObserver *observer = nullptr);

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

private:
  void forget_past();
  void take_step(const Tableau &scheme, double from, double fraction, StepObserver *observer);
  void guess(bool extrapolate);
  void solve_stages(bool extrapolate);
  [[noreturn]] void fail(Newton::Outcome outcome) const;

  void residual(const Vector &x, Vector &result) override;
  void add_storage(const Vector &x, Vector &result);
  void linearise(const Vector &x) override;
  void solve(Vector &vector) override;
  double relative_size(const Vector &change, const Vector &x) override;
  double dot(const Vector &a, const Vector &b) const override { return system.dot(a, b); }
  Newton::Outcome iterate();

  System &system;
  const TimeGrid grid;
  const System::Traits traits;
  const Index n;
  Newton newton;

  int current_level = 0;
  Vector current, previous, level_start;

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
