#pragma once

#include "basis/orthonormal_block.h"
#include "reductors/reductor.h"

namespace dealrom {

/// A flow as coordinates in a FlowBasis. They lack the entries for modes that came later.
struct FlowPoint {
  Vector sample;
  Vector velocity; ///< On the lifts and the modes.
  Vector pressure;
  bool is_snapshot = false; ///< Of the full model.
};

/// The growing bases of a flow's velocity, pressure and supremizers, with the Galerkin model on them, which is updated
/// and not redone. All vectors are whole states.
///
/// The lifts are Stokes flows, so lifts and modes have no divergence. The supremizers' weights in the Galerkin solution
/// are therefore zero: the velocity solves a system of its own, and the supremizers' equations give the pressure.
class FlowBasis {
public:
  explicit FlowBasis(const FullModel &model);

  /// Takes in a full solution. The first one should be typical, since the reduced solves linearise about it.
  /// Up to `noise` in L2, its velocity and its pressure may be rounding errors.
  FlowPoint add(const Vector &sample, const Vector &state, const Eigen::Vector2d &noise);

  struct Trial {
    FlowPoint point;
    double indicator;
    double scaled_residual; ///< `FlowOperator::scaled_length` over the velocity's length.
  };
  /// Solves the Galerkin model, with its convection on the whole mesh. Nothing if that does not converge.
  std::optional<Trial> solve(const Vector &sample, double accuracy, const Vector *guess = nullptr);

  Vector velocity_of(const FlowPoint &point) const;
  Vector state_of(const FlowPoint &point) const;
  Index n_lifts() const { return count(lift_weights); }

  const FullModel &model;
  FlowOperator flow;
  std::vector<Expression> lift_weights;

  FlowSolver stokes; ///< Prepared at the nominal parameters.

  /// Orthonormal in the H1 seminorm, and the pressure in L2. The lifts lead the velocity's modes.
  OrthonormalBlock velocity, pressure, supremizers;
  Matrix coupling; ///< Between supremizers and pressure modes. It is upper triangular.

private:
  Matrix make_lifts();
  void add_velocity_mode(const Vector &remainder);
  void add_pressure_mode(const Vector &remainder);

  Evaluator lift_evaluator;
  LinearSolver laplace;
  /// The convection's derivative at the first snapshot, and that snapshot's coordinates.
  SparseMatrix convection;
  Vector first;
  /// On the velocity's modes: the viscous terms, and last `convection`.
  std::vector<Matrix> projected;
};

/// Columns of coordinates, padded with zeros to `n` rows.
Matrix coordinates_of(const std::vector<FlowPoint> &points, Vector FlowPoint::*part, Index n);

} // namespace dealrom
