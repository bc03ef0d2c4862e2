#pragma once

#include "algebra/orthonormal_block.h"
#include "model/constrained_solver.h"
#include "model/full_system.h"
#include "reductors/reductor.h"

namespace dealrom {

// This folder reduces steady models of two fields, the second of which is a multiplier. Its words are those of the
// best known case: a solution is a flow, the first field its velocity, the multiplier its pressure, the constraint the
// divergence, and the nonlinear terms, which are bilinear, the convection.

/// The derivative of the convection at a state.
SparseMatrix convection_matrix(const FullModel &model, const ConstVectorRef &state);

/// A flow as coordinates in a SaddleBasis. They lack the entries for modes that came later.
struct KnownFlow {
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
class SaddleBasis {
public:
  explicit SaddleBasis(const FullModel &model);

  /// Takes in a full solution. The first one should be typical, since the reduced solves linearise about it.
  /// Up to `noise` in L2, its velocity and its pressure may be rounding errors.
  KnownFlow add(const Vector &sample, const Vector &state, const Eigen::Vector2d &noise);

  struct Trial {
    KnownFlow point;
    double indicator;
    double scaled_residual; ///< `Multiplier::jacobi_length` over the velocity's length.
  };
  /// Solves the Galerkin model, with its convection on the whole mesh. Nothing if that does not converge.
  std::optional<Trial> solve(const Vector &sample, double accuracy, const Vector *guess = nullptr);

  Vector velocity_of(const KnownFlow &point) const;
  Vector state_of(const KnownFlow &point) const;
  Index n_lifts() const { return count(lift_weights); }

  const FullModel &model;

  std::vector<Expression> lift_weights;

  ConstrainedSolver stokes; ///< At the nominal parameters.

  /// Orthonormal in the H1 seminorm, and the pressure in L2. The lifts lead the velocity's modes.
  OrthonormalBlock velocity, pressure, supremizers;
  Matrix coupling; ///< Between supremizers and pressure modes. It is upper triangular.

private:
  Matrix make_lifts();
  void add_velocity_mode(const Vector &remainder);
  void add_pressure_mode(const Vector &remainder);

  FullSystem system;
  Evaluator lift_evaluator, stiffness_weights;
  LinearSolver laplace;
  /// The convection's derivative at the first snapshot, and that snapshot's coordinates.
  SparseMatrix convection;
  Vector first;
  /// On the velocity's modes: the viscous terms, and last `convection`.
  std::vector<Matrix> projected;
};

/// Columns of coordinates, padded with zeros to `n` rows.
Matrix coordinates_of(const std::vector<KnownFlow> &points, Vector KnownFlow::*part, Index n);

} // namespace dealrom
