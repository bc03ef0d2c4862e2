#pragma once

#include "algebra/sparse_matrix.h"

namespace dealrom {

/// The rows of a solid's displacement, which hold one component after the other, and the motions that do not strain it.
struct RigidMotions {
  Index first = 0;
  int n_components = 0;
  std::shared_ptr<const Matrix> vectors; ///< A column for each motion, in those rows.
};

/// What is known of a saddle point's matrix beside its entries. Its rows are those of any other fields, then those of a
/// velocity, and then those of the multiplier that constrains it.
struct SaddleBlocks {
  /// The multiplier's diagonal, relative to that of the Schur complement. A smaller one would lose more to rounding
  /// than it gains.
  static constexpr double regularisation = 1e-7;

  Index first_partner = 0, first_multiplier = 0;
  std::shared_ptr<const SparseMatrix> multiplier_mass;
  Vector masses;      ///< The diagonal of the L2 product.
  Vector rates;       ///< The part of the matrix's diagonal that comes from the time scheme.
  Vector viscosities; ///< Around each node of the multiplier.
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

struct CholeskyUse {
  bool refactorises = false; ///< As in SolverHints.
  /// If it has x and y for each row, their nested dissection competes with the order of least degree.
  Matrix positions = {};
  bool repays_metis = true; ///< Whether METIS may compete too where the factor is large, at the cost of many solves.
};

// For one rank.
std::unique_ptr<SolverBackend> make_cholmod(CholeskyUse use);
std::unique_ptr<SolverBackend> make_umfpack(bool diagonal_pivots);
/// For the real form [R −I; I R] of a complex matrix.
std::unique_ptr<SolverBackend> make_complex_umfpack();

// For any number of ranks.
std::unique_ptr<SolverBackend> make_distributed_lu();
/// Each rank factorises a copy of the whole matrix, and they share out the right sides.
std::unique_ptr<SolverBackend> make_replicated(std::unique_ptr<SolverBackend> for_one_rank);
/// `scales` are what each matrix has been scaled by on both sides, and must outlive it.
std::unique_ptr<SolverBackend> make_multigrid(bool symmetric, const Vector &scales, std::vector<RigidMotions> solids);
/// The same for a saddle point. `blocks` must describe each matrix that it is given.
std::unique_ptr<SolverBackend> make_block_solver(const Vector &scales, std::shared_ptr<const SaddleBlocks> blocks);

} // namespace dealrom
