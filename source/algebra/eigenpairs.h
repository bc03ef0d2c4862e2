#pragma once

#include "algebra/linear_solver.h"

namespace dealrom {

struct Eigenpairs {
  Vector values;  ///< Falling.
  Matrix vectors; ///< Orthonormal in the definite matrix.
};

/// The `n` largest eigenvalues θ of  semidefinite · x = θ · definite · x  among the `free` entries, and then a few more
/// that are less accurate. There are fewer if the matrices have no more. `solver` has the definite matrix, and may be
/// rough. `start` may hold guesses.
///
/// It is a block Davidson method. Unlike a single Lanczos sequence, a block finds every copy of a multiple eigenvalue.
/// It is collective, and throws a ComputationError if it does not converge.
Eigenpairs largest_eigenpairs(const SparseMatrix &semidefinite, const SparseMatrix &definite, LinearSolver &solver,
                              const Vector &free, Index n, const Matrix &start);

} // namespace dealrom
