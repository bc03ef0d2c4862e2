#pragma once

#include "model/multiplier.h"

namespace dealrom {

/// Solves for a multiplier and its partner, with a symmetric matrix for the partner's own terms. For a flow that is a
/// Stokes problem. Its functions take and give whole states, leave the other fields at zero, and are collective.
class ConstrainedSolver {
public:
  /// That matrix is the partner's block of `stiffness`, and `shift` times the nominal mass matrix.
  ConstrainedSolver(const FullModel &model, SparseMatrix stiffness, double shift = 0);

  /// The partner whose prescribed entries are those of `state`.
  Vector extension(const ConstVectorRef &state);
  /// How far a partner is from keeping the constraint, relative to the constraint's terms.
  double defect(const ConstVectorRef &state) const;
  /// The nearest partner whose `defect` is below a limit, in the energy norm.
  Vector constrained(Vector state, double limit = 1e-13);
  /// Roughly the solution, at rest on the boundary, that some sources in both equations drive.
  Vector response(Vector sources);

  Multiplier multiplier;

private:
  Vector partner_of(const ConstVectorRef &state) const;

  const FullModel &model;
  SparseMatrix own_terms;
  LinearSolver solver;
};

} // namespace dealrom
