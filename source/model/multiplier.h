#pragma once

#include "model/full_model.h"

namespace dealrom {

/// What a solve needs if a model's last field is a multiplier, such as a pressure. The other fields are called primal,
/// and the one that it constrains is its partner. Its functions take whole states, and are collective.
class Multiplier {
public:
  explicit Multiplier(const FullModel &model);

  /// Where the multiplier's mean is fixed, this takes out of its equations the part that is the same everywhere. The
  /// interpolated boundary values decide that part.
  void balance(VectorRef residual) const;
  /// Gives each node without an equation the mean of its neighbours, and fixes the mean where that is open.
  void complete(VectorRef state) const;
  /// Takes out of a state, or of a residual, what crosses a slanted wall.
  void keep_along_walls(VectorRef vector) const;
  /// The same on both sides of a matrix. Unless `is_imaginary`, those directions get equations of their own.
  void keep_along_walls(SparseMatrix &matrix, bool is_imaginary = false) const;

  /// Sets the diagonal of the symmetric linear terms, and the load.
  void set_terms(Vector stiffness_diagonal, const ConstVectorRef &load);
  /// Makes a matrix ready for a solver with `hints`, given the diagonal of the mass matrix that is in it. Its rows get
  /// a small negative diagonal. That makes the matrix quasi-definite and regular, so that the order of elimination can
  /// serve sparsity alone. Residuals are exact, so Newton's method removes the error that it makes.
  void prepare(SparseMatrix &matrix, const Vector &rate_diagonal);
  /// For a matrix that is solved with about so many times.
  SolverHints hints(int n_solves) const;
  /// One for the free entries of the multiplier and its partner.
  Vector own_free() const;

  double partner_length(const ConstVectorRef &state) const;
  /// That of the change which a Jacobi step would make.
  double jacobi_length(const ConstVectorRef &residual) const;
  /// As `System::relative_size`, for the multiplier and its partner.
  double relative_size(const ConstVectorRef &change, const ConstVectorRef &state) const;

  double load_length = 0; ///< The load's `jacobi_length`.

private:
  /// For each of its nodes: Σ B² / divisors, over the entries B that couple it to its partner.
  Vector coupling_sums(const Vector &divisors) const;

  const FullModel &model;
  const SparseMatrix &l2;
  const int partner;
  const Index n_primal;
  /// Of its mean, over all its nodes and over those with an equation.
  Vector mean_weights, spread;
  Vector present; ///< One for each node where the constraint holds.
  std::optional<Vector> idle_scales;

  Vector diagonal, partner_load;
  /// For the last matrix: how far a Jacobi step moves the partner for a unit at each node, and for the load.
  Vector reaches;
  double load_reach = 0;
  std::shared_ptr<SaddleBlocks> blocks;
};

} // namespace dealrom
