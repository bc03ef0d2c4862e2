#include "full/full_solver.h"

#include "core/time_stepper.h"

#include <utility>

namespace dealrom {

int levels_per_block(const FullModel &model) {
  const int per_rank = model.layout->n_global() / model.comm().size() + 1;
  return std::clamp(std::min(2'000'000 / per_rank, model.time.n_levels()), 1, 32);
}

double FullSolver::run(const Vector &sample, const StateVisitor &visit, bool every_stage) {
  const Stopwatch total;
  double visiting = 0;
  Progress progress(log, "full model, step", model.time.n_steps);
  Matrix block(model.size(), levels_per_block(model));
  int n_visited = 0;
  int n_waiting = 0;
  const auto flush = [&] {
    const Stopwatch watch;
    if (n_waiting > 0)
      visit(n_visited, block.leftCols(n_waiting));
    n_visited += std::exchange(n_waiting, 0);
    visiting += watch.seconds();
  };
  StageVisitor store([&](double, const ConstVectorRef &state) {
    block.col(n_waiting++) = state;
    if (n_waiting == block.cols())
      flush();
  });

  try {
    if (model.flow)
      store.visit(0, (flow_solver ? *flow_solver : flow_solver.emplace(model)).solve_at(sample));
    else {
      system.set_sample(sample);
      TimeStepper(system, model.time)
          .run(
              [&](int level, const Vector &state) {
                if (level == 0 || !every_stage)
                  store.visit(model.time.time(level), state);
                progress.reach(level);
              },
              every_stage ? &store : nullptr);
    }
    flush();
  } catch (const ComputationError &error) {
    throw ComputationError("in the full model" + (sample.size() > 0 ? " at " + model.parameters.describe(sample) : "") +
                           ", " + error.what());
  }
  return total.seconds() - visiting;
}

} // namespace dealrom
