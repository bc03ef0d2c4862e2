#pragma once

#include "reductors/flow/model_choice.h"

namespace dealrom {

/// What the methods for flows share. They differ only in the samples at which they solve in full.
class FlowReductor : public Reductor {
public:
  explicit FlowReductor(const ReductionContext &context) : context(context), options(context.options), basis(context.model) {}

  const Reduction &result() const final { return reduction; }

protected:
  Vector solve_in_full(const Vector &sample);
  /// Solves in full, and adds the solution to the basis.
  /// With `before`, it also gives the error of that flow, as `Goals::worst` does.
  FlowPoint take_snapshot(const Vector &sample, const FlowPoint *before = nullptr, double *error = nullptr);
  bool has_room() const { return n_snapshots < options.max_modes; }
  /// Makes the model from `points`.
  void finish(const FlowGoal &goal);

  const ReductionContext &context;
  const ReductionOptions &options;
  FlowBasis basis;
  std::vector<FlowPoint> points;
  int n_snapshots = 0;

private:
  Reduction reduction;
};

} // namespace dealrom
