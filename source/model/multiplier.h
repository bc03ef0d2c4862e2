#pragma once

#include "model/full_model.h"

namespace dealrom {

/// What a solve needs if a model's last field is a multiplier, such as a pressure. The other fields are called primal.
/// Its functions take whole states, and are collective.
class Multiplier {
public:
  explicit Multiplier(const FullModel &model);

  /// Where the multiplier's mean is fixed, this takes out of its equations the part that is the same everywhere. The
  /// interpolated boundary values decide that part.
  void balance(VectorRef residual) const;
  /// Gives each node without an equation the mean of its neighbours, and fixes the mean where that is open.
  void complete(VectorRef state) const;

  /// A small negative diagonal for its rows. That makes a matrix quasi-definite and regular, so that the order of
  /// elimination can serve sparsity alone. Residuals are exact, so Newton's method removes the error that it makes.
  SparseMatrix regularisation() const;

  double primal_length(const ConstVectorRef &state) const;
  /// That of the change which a Jacobi step would make.
  double jacobi_length(const ConstVectorRef &residual) const;

  Vector diagonal; ///< Of the linear terms, at the sample.

private:
  const FullModel &model;
  const SparseMatrix &l2;
  const Index n_primal;
  /// Of its mean, over all its nodes and over those with an equation.
  Vector mean_weights, spread;
  std::optional<Vector> idle_scales;
};

} // namespace dealrom
