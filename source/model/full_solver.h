#pragma once

#include "model/full_system.h"

namespace dealrom {

class Checkpoint;

/// Receives a trajectory a few levels at a time, one column each.
using StateVisitor = std::function<void(int first_level, const ConstMatrixRef &states)>;

/// How many states to hand on at a time: enough for BLAS 3, and no burden on the memory.
int levels_per_block(const FullModel &model);

/// Solves the full model at one sample after another.
class FullSolver {
public:
  FullSolver(const FullModel &model, Log &log) : system(model), model(model), log(log) {}

  /// Returns the seconds taken, less those of `visit`. A failure's message names the sample. With `every_stage` the
  /// visitor sees, and counts, the states at all of the grid's `evaluation_times` and not only at its levels.
  double run(const Vector &sample, const StateVisitor &visit, bool every_stage = false);

  FullSystem system;
  /// If set, solves are taken from it and offered to it.
  Checkpoint *checkpoint = nullptr;

private:
  const FullModel &model;
  Log &log;
};

} // namespace dealrom
