#pragma once

#include "core/continuation.h"
#include "online/error_estimate.h"
#include "online/reduced_quantities.h"
#include "online/staged_system.h"
#include "online/tensor_iteration.h"

namespace dealrom {

/// Solves a reduced model at one sample after another. Give each thread its own. The model must outlive it.
class ReducedSolver {
public:
  explicit ReducedSolver(const ReducedModel &model);
  ReducedSolver(const ReducedSolver &) = delete;
  ReducedSolver &operator=(const ReducedSolver &) = delete;

  /// Calls `visit(level, state)` at every level, and returns the last state. Failures are ComputationErrors.
  template <typename Visitor>
  const Vector &solve(const double *sample, bool estimate_error, const Visitor &visit,
                      StepObserver *observer = nullptr) {
    ErrorEstimate *follower = estimate_error ? &estimate() : nullptr;
    if (follower != nullptr)
      follower->set_sample(sample);
    reader.set_sample(sample);
    const auto visit_all = [&](int level, const Vector &state) {
      reader.see(level, state);
      if (follower != nullptr)
        follower->visit(state);
      visit(level, state);
    };
    if (model.saddle || model.known.modes.cols() > 0) {
      const Vector &state = model.saddle ? solve_saddle_point(sample) : solve_from_nearest(sample);
      visit_all(0, state);
      return state;
    }
    staged ? staged->set_sample(sample) : system->set_sample(sample);
    TwoObservers both(follower, observer);
    stepper->run(visit_all, observer != nullptr ? static_cast<StepObserver *>(&both) : follower);
    return stepper->state();
  }

  /// Solves a steady problem by Newton's method from one of the model's known solutions.
  const Vector &solve_from(Index known, const double *sample);

  /// The same from any state.
  const Vector &solve_near(const ConstVectorRef &state, const double *sample);
  const Vector &solve(const double *sample, bool estimate_error) {
    return solve(sample, estimate_error, [](int, const Vector &) {});
  }

  /// The state at each level, one column each.
  Matrix trajectory(const Vector &sample, bool estimate_error = false) {
    Matrix states(model.size(), model.time.n_levels());
    solve(sample.data(), estimate_error, [&](int level, const Vector &state) { states.col(level) = state; });
    return states;
  }

  /// At the level that is being visited, or else at the last.
  const Vector &quantities() { return reader.values(); }
  /// Of the last solve that estimated its error.
  ErrorEstimate &estimate() { return error_estimate ? *error_estimate : error_estimate.emplace(model); }

  /// For each linear system so far, if they are solved by an iteration.
  double mean_iterations() const {
    return system && system->saddle_solver ? system->saddle_solver->mean_iterations() : 0;
  }

private:
  void make_system();
  const Vector &solve_saddle_point(const double *sample);
  const Vector &raise_from_linear_part(const double *sample);
  const Vector &solve_from_nearest(const double *sample);
  const Vector &continue_from(Index known, const double *sample);
  bool is_suspect(Index known);
  bool is_definite(Index known, const double *sample);

  const ReducedModel &model;
  ReducedQuantities reader{model};
  Vector position, distances, guess, passed_sample, fallback;
  std::optional<ReducedSystem> system;
  std::optional<StagedSystem> staged; ///< In place of that, where it suits.
  std::optional<TimeStepper> stepper;
  std::optional<Continuation> continuation;
  std::optional<TensorIteration<1>> quick; ///< With this, the system is made only if it is needed.
  std::optional<ErrorEstimate> error_estimate;
};

} // namespace dealrom
