#pragma once

#include "model/full_model.h"
#include "online/reduced_model.h"

namespace dealrom {

/// The inner product X = E + shift · M̄ + shift² · Ī on the free entries, where E holds the symmetric terms that the
/// problem marks as energy, M̄ is the nominal mass matrix and Ī the nominal inertia. Residuals are measured in its dual
/// norm, and it extends boundary values.
class EnergyProduct {
public:
  /// In time, a shift of zero is raised where E alone would be no norm.
  EnergyProduct(const FullModel &model, double shift, int n_solves);

  /// X · block, with zero in the prescribed rows.
  Matrix apply(const ConstMatrixRef &block) const;
  /// Replaces `block` by X⁻¹ `block`. The first call prepares the solver. LinearSolver explains `roughness`.
  void solve(MatrixRef block, double roughness = 0);
  /// Whether the stiffness terms and the mass terms make up all of X, with their reference weights.
  bool is_sum_of_terms() const { return !padded; }

  /// The vectors that agree with the model's boundary terms where they are prescribed, and are X-harmonic elsewhere.
  Matrix extend_boundary_values();

  /// An estimator with its constants and its caveat, but no residual yet.
  const Estimator &constants();
  /// A lower bound on vᵀ E v / vᵀ M̄ v in the fields of first order, or zero.
  double decay_rate();

  double shift() const { return mass_shift; }
  /// Adds the two shifted terms of X.
  void add_shifted(SparseMatrix &target) const;

private:
  std::vector<bool> definite_fields() const;
  void pad(const std::vector<bool> &definite);
  /// Roughly X⁻¹ M̄ times a constant.
  const Vector &smooth_vector();
  /// Of X against M̄: in one field, and in all.
  double least_eigenvalue(int field);
  double least_eigenvalue();
  double rounding_error();
  /// An upper estimate of the largest eigenvalue of X⁻¹ `image`, from a start in one field. `is_close` is told the
  /// Ritz value and that estimate.
  double largest_eigenvalue(int field, const std::function<Matrix(const ConstMatrixRef &)> &image, bool is_positive,
                            const std::function<bool(double, double)> &is_close);
  Drive reduced(const FullDrive &drive);
  /// The multiple of a field's part of `apply_nominal_mass` that is in X.
  double shift_of(int field) const;
  void find_decay(Coercivity &known, Estimator &e);
  void find_wave_constants(Coercivity &known, Estimator &e);

  const FullModel &model;
  double mass_shift;
  int n_solves;
  bool definite = true, padded = false;
  SparseMatrix matrix;
  std::unique_ptr<LinearSolver> solver;
  std::optional<Vector> from_constant;
  std::vector<double> eigenvalues;
  std::optional<Estimator> estimator;
};

/// (M̄ + Ī) · block. A steady model, and a field that has neither, take the L2 product's matrix.
Matrix apply_nominal_mass(const FullModel &model, const ConstMatrixRef &block);

} // namespace dealrom
