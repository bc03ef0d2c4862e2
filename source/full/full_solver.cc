#include "full/full_solver.h"

#include "core/time_stepper.h"

namespace dealrom {

int levels_per_block(const FullModel &model) {
  const int per_rank = model.layout->n_global() / model.comm().size() + 1;
  return std::clamp(std::min(2'000'000 / per_rank, model.time.n_levels()), 1, 32);
}

double FullSolver::run(const Vector &sample, const StateVisitor &visit) {
  const Stopwatch total;
  double visiting = 0;
  Progress progress(log, "full model, step", model.time.n_steps);
  Matrix block(model.size(), levels_per_block(model));
  system.set_sample(sample);
  TimeStepper stepper(system, model.time);
  for (int level = 0; level <= model.time.n_steps; ++level) {
    try {
      level == 0 ? stepper.start() : stepper.advance();
    } catch (const ComputationError &error) {
      throw ComputationError("in the full model" +
                             (sample.size() > 0 ? " at " + model.parameters.describe(sample) : "") + ", " +
                             error.what());
    }
    const Stopwatch watch;
    const int column = level % static_cast<int>(block.cols());
    block.col(column) = stepper.state();
    if (column + 1 == block.cols() || stepper.finished())
      visit(level - column, block.leftCols(column + 1));
    visiting += watch.seconds();
    progress.reach(level);
  }
  return total.seconds() - visiting;
}

} // namespace dealrom
