#pragma once

#include "model/full_system.h"

#include <map>

namespace dealrom {

class Checkpoint;

/// Receives a trajectory a few levels at a time, one column each.
using StateVisitor = std::function<void(int first_level, const ConstMatrixRef &states)>;

/// How many states to hand on at a time: enough for BLAS 3, and no burden on the memory.
int levels_per_block(const FullModel &model);

/// Solves several samples at the same time. It is collective.
class SolverGroups {
public:
  struct Solution {
    Matrix states;
    double seconds;
  };

  virtual ~SolverGroups() = default;
  virtual int size() const = 0;
  /// For up to `size` samples. A solve that fails, or that deserves a warning, gives nothing.
  virtual std::vector<std::optional<Solution>> solve(const std::vector<Vector> &samples, bool every_stage) = 0;
};

/// Solves the full model at one sample after another.
class FullSolver {
public:
  FullSolver(const FullModel &model, Log &log) : system(model), model(model), log(log) {}

  /// Returns the seconds taken, less those of `visit`. A failure's message names the sample. With `every_stage` the
  /// visitor sees, and counts, the states at all of the grid's `evaluation_times` and not only at its levels.
  double run(const Vector &sample, const StateVisitor &visit, bool every_stage = false);

  /// Names the samples that are likely to be run next, in their order. With `groups`, a run of one of them solves the
  /// following ones too.
  void expect(std::vector<Vector> samples) { expected = std::move(samples); }

  FullSystem system;
  SolverGroups *groups = nullptr;
  bool was_unstable = false; ///< Whether the last run has warned of that.
  /// If set, solves are taken from it and offered to it.
  Checkpoint *checkpoint = nullptr;

private:
  using Key = std::vector<double>;

  Key key_of(const Vector &sample, bool every_stage) const;
  std::optional<SolverGroups::Solution> take_from_groups(const Vector &sample, bool every_stage);

  std::vector<Vector> expected;
  std::map<Key, std::optional<SolverGroups::Solution>> ready;
  const FullModel &model;
  Log &log;
};

} // namespace dealrom
