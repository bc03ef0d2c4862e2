#pragma once

#include "algebra/sparse_matrix.h"

namespace dealrom {

/// The rows of a solid's displacement, which hold one component after the other, and the motions that do not strain it.
struct RigidMotions {
  Index first = 0;
  int n_components = 0;
  std::shared_ptr<const Matrix> vectors; ///< A column for each motion, in those rows.
};

/// One way to solve with a matrix. Its functions are collective, and return false on every rank if they fail.
class SolverBackend {
public:
  virtual ~SolverBackend() = default;
  /// The matrix must live until the next call. Work that depends only on its pattern is kept if that has not changed.
  virtual bool prepare(const SparseMatrix &matrix, bool same_pattern) = 0;
  virtual bool solve(MatrixRef block, double tolerance) = 0;

  long n_cycles = 0; ///< Of multigrid, in all solves so far.
};

// For one rank.
std::unique_ptr<SolverBackend> make_cholmod(bool refactorises);
std::unique_ptr<SolverBackend> make_umfpack(bool diagonal_pivots);
/// For the real form [R −I; I R] of a complex matrix.
std::unique_ptr<SolverBackend> make_complex_umfpack();

// For any number of ranks.
std::unique_ptr<SolverBackend> make_distributed_lu();
/// `scales` are what each matrix has been scaled by on both sides, and must outlive it.
std::unique_ptr<SolverBackend> make_multigrid(bool symmetric, const Vector &scales, std::vector<RigidMotions> solids);

} // namespace dealrom
