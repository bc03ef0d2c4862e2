#include "model/full_solver.h"

#include "core/time_stepper.h"
#include "model/checkpoint.h"
#include "model/own_solver.h"
#include "model/steady_solver.h"

#include <utility>

namespace dealrom {

int levels_per_block(const FullModel &model) {
  const GlobalIndex per_rank = model.layout->n_global() / model.comm().size() + 1;
  return std::clamp(std::min(static_cast<int>(2'000'000 / per_rank), model.time.n_levels()), 1, 32);
}

FullSolver::Key FullSolver::key_of(const Vector &sample, bool every_stage) const {
  Key key(sample.begin(), sample.end());
  key.push_back(every_stage && !model.time.steady() ? 1 : 0);
  return key;
}

std::optional<SolverGroups::Solution> FullSolver::take_from_groups(const Vector &sample, bool every_stage) {
  if (groups == nullptr)
    return std::nullopt;
  const Key key = key_of(sample, every_stage);
  if (ready.count(key) == 0) {
    std::vector<Vector> samples;
    for (auto next = std::find(expected.begin(), expected.end(), sample);
         next != expected.end() && count(samples) < groups->size(); ++next)
      if (checkpoint == nullptr || !checkpoint->has(key_of(*next, every_stage)))
        samples.push_back(*next);
    if (samples.size() < 2 || samples[0] != sample)
      return std::nullopt;
    ready.clear();
    auto solutions = groups->solve(samples, every_stage);
    for (int k = 0; k < count(samples); ++k)
      ready.emplace(key_of(samples[k], every_stage), std::move(solutions[k]));
  }
  return std::move(ready.extract(key).mapped());
}

double FullSolver::run(const Vector &sample, const StateVisitor &visit, bool every_stage) {
  const TimeGrid &time = model.time;
  const auto number_of = [&](int level) {
    return static_cast<int>(every_stage ? time.evaluation_index(level) : level);
  };
  const int n_states = time.n_states(every_stage);
  const Key key = key_of(sample, every_stage);
  was_unstable = false;
  double seconds = 0;
  int n_visited = 0;

  const auto look_at = [&](double at, const ConstVectorRef &state) {
    for (const Watch &look : model.data.watches)
      look(at, sample, state, log);
  };
  // The last two levels among the stored states are all that a time scheme needs to go on.
  int level = -1;
  std::array<Vector, 2> latest;
  if (checkpoint != nullptr)
    checkpoint->replay(key, [&](const ConstMatrixRef &states, double taken) {
      for (; level < time.n_steps && number_of(level + 1) < n_visited + states.cols(); ++level) {
        latest[0].swap(latest[1]);
        latest[1] = states.col(number_of(level + 1) - n_visited);
        look_at(time.time(level + 1), latest[1]);
      }
      visit(n_visited, states);
      n_visited += static_cast<int>(states.cols());
      seconds += taken;
    });
  if (n_visited == n_states)
    return seconds;

  const std::optional<SolverGroups::Solution> given =
      n_visited == 0 ? take_from_groups(sample, every_stage) : std::nullopt;
  Stopwatch watch;
  Progress progress(log, "full model, step", time.n_steps);
  Matrix block(model.size(), levels_per_block(model));
  int n_waiting = 0;
  // A checkpoint has no rates, so a run of second order goes through its stored steps again.
  if (system.traits().second_order)
    level = std::min(level, 0);
  int n_repeated = level < 0 ? 0 : n_visited - number_of(level) - 1;
  StageVisitor store([&](double at, const ConstVectorRef &state) {
    look_at(at, state);
    if (n_repeated > 0) {
      --n_repeated;
      return;
    }
    block.col(n_waiting++) = state;
    if (n_waiting < block.cols() && n_visited + n_waiting < n_states)
      return;
    const double taken = given ? given->seconds * n_waiting / n_states : watch.seconds();
    seconds += taken;
    if (checkpoint != nullptr)
      checkpoint->record(key, n_visited, block.leftCols(n_waiting), taken,
                         taken / n_waiting * (n_states - n_visited - n_waiting));
    visit(n_visited, block.leftCols(n_waiting));
    n_visited += std::exchange(n_waiting, 0);
    watch = Stopwatch();
  });

  try {

    if (given) {
      const std::vector<double> times = time.evaluation_times();
      for (int k = 0; k < n_states; ++k)
        store.visit(every_stage ? times[k] : time.time(k), given->states.col(k));
      return seconds;
    }
    system.set_sample(sample);
    if (time.steady() && model.own_solver) {
      store.visit(0, own_steady_solution(system));
      return seconds;
    }
    if (time.steady() && (!model.linear() || model.constraint)) {
      SteadySolver steady(system, model);
      store.visit(0, steady.solve());
      if ((was_unstable = steady.is_unstable))
        log.warn(
            model.solid && model.solid->takes_load_steps
                ? "the solid seems to buckle, and the state that was found is the unstable one. Lower the load, or "
                  "add a small force that chooses the side."
                : "the steady state that was found seems unstable, and no stable one was reached. Solve in time to "
                  "see what happens, or set an Initial value to choose the state.");
      return seconds;
    }
    TimeStepper stepper(system, time);
    if (level > 0)
      stepper.resume(level, latest[1], latest[0]);
    else
      stepper.start();
    if (level < 0)
      store.visit(0, stepper.state());
    while (!stepper.finished()) {
      stepper.advance(every_stage ? &store : nullptr);
      if (!every_stage)
        store.visit(time.time(stepper.level()), stepper.state());
      progress.reach(stepper.level());
    }
  } catch (const ComputationError &error) {
    throw ComputationError("in the full model" + (sample.size() > 0 ? " at " + model.parameters.describe(sample) : "") +
                           ", " + error.what());
  }
  return seconds;
}

} // namespace dealrom
