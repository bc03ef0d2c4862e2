#pragma once

#include "online/flow_system.h"
#include "online/tensor_iteration.h"

namespace dealrom {

/// Solves a reduced flow the quickest way that converges. The model must outlive it.
class ReducedFlowSolver {
public:
  explicit ReducedFlowSolver(const ReducedModel &model) : system(model) {
    if (model.flow->tensor)
      quick.emplace(model);
  }

  const Vector &solve(const double *sample) {
    return quick && quick->solve(sample) ? quick->state : system.solve_at(sample);
  }

  FlowSystem system;

private:
  std::optional<TensorIteration> quick;
};

} // namespace dealrom
