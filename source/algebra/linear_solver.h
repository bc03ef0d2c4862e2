#pragma once

#include "algebra/solver_backend.h"

namespace dealrom {

enum class SolverChoice { automatic, direct, multigrid };

/// What is known of a matrix and its use.
struct SolverHints {
  SolverChoice choice = SolverChoice::automatic;
  int dimension = 2;
  bool symmetric = false;
  bool complex = false; ///< The matrix is the real form [R −I; I R] of a complex one.
  int n_solves = 1;     ///< Roughly, for each matrix.
  double tolerance = 1e-10;
  /// The solutions are steps of one run, so the tolerance is relative to its largest right side and not to each.
  bool increments = false;
  /// An outer iteration corrects the solutions, so they may be rough.
  bool preconditions = false;

  /// Each factorisation serves only a few solves, and many follow with the same pattern.
  bool refactorises = false;
  std::vector<RigidMotions> solids = {};
  /// The matrix is a regularised saddle point, so that LU may take its pivots from the diagonal however small they are.
  std::shared_ptr<const SaddleBlocks> saddle = {};
  /// On a plane mesh: gives x and y for each entry of a state, by which a factorisation on one rank may be ordered.
  std::function<Matrix()> positions = {};

  /// Whether a sparse matrix of this size is first tried with multigrid.
  bool suit_multigrid(GlobalIndex n_unknowns) const;
};

/// Solves with the free rows and columns of a matrix, by whichever method should be fastest. If multigrid or Cholesky
/// fails it moves on to LU, and if that fails it throws a ComputationError.
class LinearSolver {
public:
  /// `free` is one for each owned entry that is an unknown, and zero for each that is prescribed.
  LinearSolver(Vector free, const SolverHints &hints) : free(std::move(free)), hints(hints) {}

  void set_matrix(SparseMatrix matrix);
  /// Replaces right sides by solutions, which are zero in the prescribed entries. An iteration may leave this
  /// share of each, if that is more than the hints allow.
  void solve(MatrixRef block, double roughness = 0);

  void start_run() { largest_right_side = 0; }
  /// Of multigrid, in all solves so far. Zero once it has given way to a factorisation.
  long n_cycles() const { return backend ? backend->n_cycles : 0; }

private:
  enum class Method { multigrid, wide, cholesky, lu };
  /// Whether each of several ranks factorises the whole matrix.
  bool replicates() const;
  Method first_choice() const;
  Method direct_method() const;
  void use(Method method);
  std::unique_ptr<SolverBackend> make_cholesky() const;
  void fall_back();
  bool solves(const ConstVectorRef &solution, const ConstVectorRef &right_side) const;

  Vector free, scales;
  SolverHints hints;
  SparseMatrix scaled;
  Method method = Method::lu;
  std::unique_ptr<SolverBackend> backend;
  bool checked = false;
  double largest_right_side = 0;
};

/// For a matrix with wide parts, which it takes as it is, with its prescribed rows and columns.
std::unique_ptr<SolverBackend> make_wide_solver(const Vector &free, const SolverHints &hints);

} // namespace dealrom
