#include "online/reduced_solver.h"

#include <dealrom/core/errors.h>

#include <utility>

namespace dealrom {

ReducedSolver::ReducedSolver(const ReducedModel &model) : model(model) {
  if (suits_tensor_iteration(model))
    quick.emplace(model);
  else if (StagedSystem::suits(model))
    stepper.emplace(
        staged.emplace(model, [](const ReducedModel &part) { return std::make_unique<ReducedSystem>(part); }),
        model.time);
  else
    make_system();
}

void ReducedSolver::make_system() {
  system.emplace(model);
  if (!model.saddle) {
    stepper.emplace(*system, model.time);
    return;
  }
  const Linearisation linearisation = model.saddle->picard ? Linearisation::picard : Linearisation::newton;
  continuation.emplace(*system, linearisation);
  if (!model.saddle->bicgstab || !model.saddle->nominal_preconditioner)
    return;
  const auto precondition_at = [&](const Homotopy &homotopy, const Vector &state) {
    system->set_homotopy(homotopy);
    system->linearise(0, state, {0.0, std::nullopt});
    system->saddle_solver->precondition_with_matrix();
  };
  passed_sample = model.parameters.nominal();
  system->set_sample(passed_sample.data());
  precondition_at({0}, Vector::Zero(model.size()));
  if (model.saddle->nonlinear_preconditioner)
    precondition_at({1, linearisation}, raise_from_linear_part(passed_sample.data()));
}

const Vector &ReducedSolver::raise_from_linear_part(const double *sample) {
  system->set_sample(sample);
  system->prescribe(0, guess.setZero(model.size()));
  try {
    continuation->solve_from(guess);
  } catch (const ComputationError &) {
    throw ComputationError("the iteration for the reduced model diverges. If the full model converges at this sample, "
                           "train on a range that holds it, with Nonlinearity = automatic.");
  }
  return guess;
}

const Vector &ReducedSolver::solve_saddle_point(const double *sample) {
  if (quick && quick->solve(sample) != 0)
    return quick->state;
  if (!system)
    make_system();
  return raise_from_linear_part(sample);
}

const Vector &ReducedSolver::solve_from(Index known, const double *sample) {
  guess.setZero(model.size());
  guess.tail(model.n_modes()) = model.known.modes.col(known);
  return solve_near(guess, sample);
}

const Vector &ReducedSolver::solve_near(const ConstVectorRef &state, const double *sample) {
  system->set_sample(sample);
  stepper->start_from(state);
  reader.set_sample(sample);
  reader.see(0, stepper->state());
  return stepper->state();
}

/// Follows the solution along the straight line from the known sample, in steps that shrink where Newton's method
/// fails or goes far.
const Vector &ReducedSolver::continue_from(Index known, const double *sample) {
  constexpr double least_step = 1.0 / 256;
  constexpr double short_step = 1.0 / 16;
  const Vector start = model.parameters.sample_at(model.known.positions.col(known));
  guess.tail(model.n_modes()) = model.known.modes.col(known);
  double step = 0.5;
  for (double reached = 0; reached < 1;) {
    const double next = std::min(reached + step, 1.0);
    passed_sample = (1 - next) * start + next * Vector::Map(sample, start.size());
    system->set_sample(passed_sample.data());
    try {
      stepper->start_from(guess);
      if (step > short_step && !is_near(stepper->state().tail(model.n_modes()), guess.tail(model.n_modes()))) {
        step /= 2;
        continue;
      }
      guess = stepper->state();
      reached = next;
    } catch (const ComputationError &) {
      if ((step /= 2) < least_step)
        throw;
    }
  }
  return stepper->state();
}

/// Newton's method may have run to another solution, if it went far and the Jacobian there is not definite.
bool ReducedSolver::is_suspect(Index known) {
  return !is_near(stepper->state().tail(model.n_modes()), model.known.modes.col(known)) &&
         !system->is_definite_at(stepper->state());
}

/// At a known solution. It leaves the system at `sample`.
bool ReducedSolver::is_definite(Index known, const double *sample) {
  passed_sample = model.parameters.sample_at(model.known.positions.col(known));
  system->set_sample(passed_sample.data());
  guess.tail(model.n_modes()) = model.known.modes.col(known);
  system->prescribe(0, guess);
  const bool was_definite = system->is_definite_at(guess);
  system->set_sample(sample);
  return was_definite;
}

const Vector &ReducedSolver::solve_from_nearest(const double *sample) {
  constexpr Index max_starts = 8;
  position.resize(model.parameters.size());
  model.parameters.find_position(sample, position.data());
  model.known.find_distances(position, distances);
  std::exception_ptr failure;
  bool has_fallback = false;
  for (Index n_starts = 0; n_starts < std::min(max_starts, distances.size()); ++n_starts) {
    Index nearest = 0;
    distances.minCoeff(&nearest);
    distances[nearest] = infinity;
    try {
      bool converged = true;
      try {
        solve_from(nearest, sample);
      } catch (const ComputationError &) {
        converged = false;
      }
      if (converged && !is_suspect(nearest))
        return stepper->state();
      // Where the start is not definite either, that tells nothing, and short steps have to keep to the branch.
      const bool was_definite = is_definite(nearest, sample);
      if (converged && !std::exchange(has_fallback, true))
        fallback = stepper->state();
      if (!converged || !was_definite)
        continue_from(nearest, sample);
      if (!was_definite || !is_suspect(nearest))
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
