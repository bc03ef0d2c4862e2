#pragma once

#include "basis/energy_product.h"
#include "model/constrained_solver.h"

namespace dealrom {

/// What a Projection needs for a model with a fixed constraint. The partner's lifts and modes keep the constraint by
/// themselves, so the multiplier does not act in their equations. Each mode of the multiplier is tested with its
/// supremizer in place of itself, and that equation gives it. All functions are collective.
class ConstrainedModes {
public:
  ConstrainedModes(const FullModel &model, EnergyProduct &energy);

  /// Replaces the partner's part of some lifts by one that keeps the constraint.
  void mend_lifts(Matrix &lifts);
  /// The same for modes, whose small snapshots have magnified the solver's errors. Returns whether any has changed.
  bool mend_modes(Matrix &modes);
  /// For each column of a basis, the vector that tests the equations in its place. Only new columns are worked on.
  const Matrix &tests(const Matrix &basis, const std::vector<int> &mode_fields);
  void forget_modes() { known_tests.resize(model.size(), 0); }
  /// Replaces residuals by the errors that they would leave if they lasted, as far as the energy product tells.
  void find_errors(MatrixRef residuals);

private:
  const FullModel &model;
  EnergyProduct &energy;
  const int partner;
  ConstrainedSolver solver;
  Matrix known_tests;
};

} // namespace dealrom
