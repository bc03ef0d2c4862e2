#pragma once

#include "online/batch/lane_estimate.h"
#include "online/batch/lane_system.h"
#include "online/batch/symmetric_lanes.h"
#include "online/reduced_quantities.h"
#include "online/tensor_iteration.h"

namespace dealrom {

/// Solves a model at `n_lanes` samples at once. It leaves each sample that needs special care to a ReducedSolver: one
/// that fails, say, or that may have left its branch. The model must outlive it.
class Batch {
public:
  /// Where the answers go, sample after sample. The last two may be null.
  struct Targets {
    double *quantities, *errors, *history;
  };

  static bool suits(const ReducedModel &model);

  explicit Batch(const ReducedModel &model);
  Batch(const Batch &) = delete;
  Batch &operator=(const Batch &) = delete;

  /// Takes up to `n_lanes` samples, end to end. Returns a bit for each that it has solved.
  unsigned solve(const double *given, int n_samples, const Targets &targets);

  /// Of the last solve: the states in lanes, and a bit for each sample whose estimate is `ErrorRecursion::doubtful`.
  const Vector &states() const { return *last_states; }
  unsigned doubtful = 0;

private:
  unsigned solve_from_nearest();
  void visit(int level, const Vector &state);

  const ReducedModel &model;
  std::optional<SymmetricLanes> symmetric;
  std::optional<TensorIteration<n_lanes>> flow;
  std::unique_ptr<SampledSystem> system;
  std::optional<TimeStepper> stepper;
  std::optional<LaneEstimate> estimate;
  std::deque<ReducedQuantities> readers; ///< For each lane, unless all quantities are linear.
  SharedMatrix quantities;

  Matrix samples, values;
  Vector guess, position, distances, lane_state;
  const Vector *last_states = nullptr;
  int n_used = 0;
  Targets targets{};
};

} // namespace dealrom
