#include "online/reduced_solver.h"

#include <dealrom/core/errors.h>

#include <utility>

namespace dealrom {

const Vector &ReducedSolver::solve_from(Index known, const double *sample) {
  guess.setZero(model.size());
  guess.tail(model.n_modes()) = model.known.modes.col(known);
  system->set_sample(sample);
  stepper->start_from(guess);
  return stepper->state();
}

/// Follows the solution along the straight line from the known sample, in steps that shrink where Newton's method
/// fails.
const Vector &ReducedSolver::continue_from(Index known, const double *sample) {
  constexpr double least_step = 1.0 / 256;
  const Vector start = model.parameters.sample_at(model.known.positions.col(known));
  guess.tail(model.n_modes()) = model.known.modes.col(known);
  double step = 0.5;
  for (double reached = 0; reached < 1;) {
    const double next = std::min(reached + step, 1.0);
    passed_sample = (1 - next) * start + next * Vector::Map(sample, start.size());
    system->set_sample(passed_sample.data());
    try {
      stepper->start_from(guess);
      guess = stepper->state();
      reached = next;
    } catch (const ComputationError &) {
      if ((step /= 2) < least_step)
        throw;
    }
  }
  return stepper->state();
}

/// Newton's method may have run to an unstable state, if it went far and lost the definiteness that it started with.
bool ReducedSolver::has_strayed(Index known, const double *sample) {
  constexpr double far = 0.2;
  const auto start = model.known.modes.col(known);
  if ((stepper->state().tail(model.n_modes()) - start).norm() <= far * start.norm() ||
      system->is_definite_at(stepper->state()))
    return false;
  passed_sample = model.parameters.sample_at(model.known.positions.col(known));
  system->set_sample(passed_sample.data());
  guess.tail(model.n_modes()) = start;
  system->prescribe(0, guess);
  const bool was_definite = system->is_definite_at(guess);
  system->set_sample(sample);
  return was_definite;
}

const Vector &ReducedSolver::solve_from_nearest(const double *sample) {
  constexpr Index max_starts = 8;
  position.resize(model.parameters.size());
  model.parameters.find_position(sample, position.data());
  distances.resize(model.known.positions.cols());
  for (Index j = 0; j < distances.size(); ++j)
    distances[j] = (model.known.positions.col(j) - position).squaredNorm();
  std::exception_ptr failure;
  bool has_fallback = false;
  for (Index n_starts = 0; n_starts < std::min(max_starts, distances.size()); ++n_starts) {
    Index nearest = 0;
    distances.minCoeff(&nearest);
    distances[nearest] = infinity;
    try {
      try {
        solve_from(nearest, sample);
      } catch (const ComputationError &) {
        continue_from(nearest, sample);
      }
      if (!has_strayed(nearest, sample))
        return stepper->state();
      if (!std::exchange(has_fallback, true))
        fallback = stepper->state();
    } catch (const ComputationError &) {
      failure = std::current_exception();
    }
  }
  if (!has_fallback)
    std::rethrow_exception(failure);
  system->set_sample(sample);
  stepper->start_from(fallback);
  return stepper->state();
}

} // namespace dealrom
