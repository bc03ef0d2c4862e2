#pragma once

#include "online/error_estimate.h"
#include "online/flow_solver.h"
#include "online/reduced_system.h"

namespace dealrom {

/// Solves a reduced model at one sample after another. Give each thread its own. The model must outlive it.
class ReducedSolver {
public:
  explicit ReducedSolver(const ReducedModel &model) : model(model) {
    if (model.flow)
      flow.emplace(model);
    else
      stepper.emplace(system.emplace(model), model.time);
  }
  ReducedSolver(const ReducedSolver &) = delete;
  ReducedSolver &operator=(const ReducedSolver &) = delete;

  /// Calls `visit(level, state)` at every level, and returns the last state. Failures are ComputationErrors.
  template <typename Visitor>
  const Vector &solve(const double *sample, bool estimate_error, const Visitor &visit) {
    if (flow) {
      const Vector &state = flow->solve(sample);
      visit(0, state);
      return state;
    }
    system->set_sample(sample);
    if (!estimate_error) {
      stepper->run(visit);
      return stepper->state();
    }
    ErrorEstimate &follower = estimate();
    follower.set_sample(sample);
    stepper->run(
        [&](int level, const Vector &state) {
          follower.visit(state);
          visit(level, state);
        },
        &follower);
    return stepper->state();
  }

  const Vector &solve(const double *sample, bool estimate_error) {
    return solve(sample, estimate_error, [](int, const Vector &) {});
  }

  /// The state at each level, one column each.
  Matrix trajectory(const Vector &sample, bool estimate_error = false) {
    Matrix states(model.size(), model.time.n_levels());
    solve(sample.data(), estimate_error, [&](int level, const Vector &state) { states.col(level) = state; });
    return states;
  }

  /// Of the last solve that estimated its error.
  ErrorEstimate &estimate() { return error_estimate ? *error_estimate : error_estimate.emplace(model); }

  std::optional<ReducedFlowSolver> flow;

private:
  const ReducedModel &model;
  std::optional<ReducedSystem> system;
  std::optional<TimeStepper> stepper;
  std::optional<ErrorEstimate> error_estimate;
};

} // namespace dealrom
