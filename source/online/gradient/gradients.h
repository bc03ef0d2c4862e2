#pragma once

#include "online/gradient/adjoint.h"
#include "online/reduced_solver.h"

#include <mutex>

namespace dealrom {

/// A model's tangent models, which are made when they are first needed. Threads may share it.
class TangentModels {
public:
  explicit TangentModels(const ReducedModel &model) : model(model) {}

  const std::vector<ReducedModel> &get();

private:
  const ReducedModel &model;
  std::mutex mutex;
  std::vector<ReducedModel> tangents;
};

/// Differentiates a model's quantities in its parameters, by the adjoint where that suits and else by tangent models.
/// Both must outlive it.
class Gradients {
public:
  Gradients(const ReducedModel &model, TangentModels &tangents);

  /// Let it see the state at level 0 of a solve, and give the solve this observer.
  void start(const ConstVectorRef &state) {
    if (adjoint)
      adjoint->start(state);
  }
  StepObserver *observer() { return adjoint ? &*adjoint : nullptr; }

  /// After that solve. With a row for each parameter, and a column for each quantity.
  const Matrix &find(const double *sample, const Vector &last_state);

private:
  const ReducedModel &model;
  std::optional<Adjoint> adjoint;
  std::list<ReducedSolver> solvers;
  Vector joined;
  Matrix result;
};

} // namespace dealrom
