#pragma once

#include "algebra/linear_solver.h"
#include "algebra/orthonormal_block.h"

namespace dealrom {

struct Eigenpairs {
  Vector values;  ///< Falling.
  Matrix vectors; ///< Orthonormal in the definite matrix.
};

/// Davidson's method for the largest eigenvalues θ of  semidefinite · x = θ · definite · x. With exact solves it is
/// Lanczos's. But it solves only for residuals, so rough solves do not limit its accuracy. It is collective.
class Davidson {
public:
  /// Replaces right sides by solutions with the definite matrix.
  using Solve = std::function<void(MatrixRef)>;

  Davidson(const Communicator &comm, Weigh semidefinite, Weigh definite, Solve solve, Matrix start);

  /// Finds up to `width` pairs in the span, and their corrections. Returns the squares of their residuals, in the dual
  /// norm and over θ. The root of each, times θ, is at least θ's distance from an eigenvalue.
  Vector find_pairs(Index width);
  /// Adds those corrections. Returns whether the span has grown.
  bool extend();
  /// Keeps the span of the best `n` pairs.
  void restart(Index n);
  Index size() const { return span.size(); }

  Eigenpairs pairs;

private:
  const Communicator comm;
  const Weigh semidefinite, definite;
  const Solve solve;
  OrthonormalBlock span;
  Matrix corrections, projected;
};

/// The `n` largest such eigenvalues among the `free` entries, and then a few more that are less accurate. There are
/// fewer if the matrices have no more. `solver` has the definite matrix, and may be rough. `start` may hold guesses.
///
/// Unlike a single sequence, its block finds every copy of a multiple eigenvalue. It throws a ComputationError if it
/// does not converge.
Eigenpairs largest_eigenpairs(const SparseMatrix &semidefinite, const SparseMatrix &definite, LinearSolver &solver,
                              const Vector &free, Index n, const Matrix &start);

} // namespace dealrom
