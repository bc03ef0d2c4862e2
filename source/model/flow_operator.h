#pragma once

#include "model/full_model.h"

namespace dealrom {

/// A full flow's residual at one sample, and its convection.
class FlowOperator {
public:
  explicit FlowOperator(const FullModel &model);

  void set_sample(const Vector &sample);

  /// Zero in the prescribed rows. For an enclosed flow it leaves out the part of the divergence that is the same
  /// everywhere, which the interpolated boundary values fix.
  Vector residual(const ConstVectorRef &state, double strength = 1) const;
  Vector convection(const ConstVectorRef &state) const;
  SparseMatrix convection_matrix(const ConstVectorRef &state, bool picard) const;

  /// The length of a residual, divided by that of the Stokes problem's right side with its prescribed values.
  double indicator(const ConstVectorRef &residual) const;
  /// The length of the change in the velocity that a Jacobi step would make.
  double scaled_length(const ConstVectorRef &residual) const;
  double velocity_length(const ConstVectorRef &state) const;

  /// Makes a divergence sum to zero, if the flow is enclosed.
  void balance_divergence(VectorRef residual) const;
  /// Gives each pressure without an equation the mean of its neighbours, and an enclosed flow's pressure zero mean.
  void complete_pressure(VectorRef state) const;

  const FullModel &model;
  const Index n_velocities;
  /// At the sample. `boundary` is the state that is zero but for its prescribed entries.
  Vector weights, load, boundary, diagonal;

private:
  Matrix nodal_velocity(const ConstVectorRef &state) const;

  Evaluator evaluator;
  Matrix diagonals;
  /// Of the pressure's mean, over all its nodes and over those with an equation.
  Vector mean_weights, spread;
  std::optional<Vector> idle_scales;
};

} // namespace dealrom
