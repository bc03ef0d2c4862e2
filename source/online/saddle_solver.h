#pragma once

#include "online/dense_solvers.h"
#include "online/reduced_model.h"

namespace dealrom {

/// Solves with the matrices of a reduced saddle point, which have hundreds of rows: by blocked LU or, as Elman and
/// Forstall do, by BiCGStab with an earlier matrix for its preconditioner.
class SaddleSolver {
public:
  explicit SaddleSolver(const SaddlePoint &settings) : settings(settings) {}

  /// Before the linear part of each sample's equations is set.
  void start();
  void set_matrix(const ConstMatrixRef &given);
  /// Makes the present matrix the preconditioner, and counts iterations from here on.
  void precondition_with_matrix();
  void solve(VectorRef vector);

  /// The mean number of BiCGStab iterations for each linear system so far.
  double mean_iterations() const { return n_iterations / std::max(n_systems, 1.0); }

  const SaddlePoint settings;

private:
  Matrix matrix;
  DenseLu factors, preconditioner;
  bool has_factors = false;
  /// The matrices that are still to become the preconditioner: the linear part, and then the first whole one.
  int n_preconditioners_due = 0;
  double n_iterations = 0, n_systems = 0;
};

} // namespace dealrom
