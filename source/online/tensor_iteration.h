#pragma once

#include "core/anderson.h"
#include "online/reduced_model.h"
#include "online/small_matrix.h"

namespace dealrom {

/// The quick way to solve a model whose multiplier is eliminated, and whose nonlinear term is a tensor: one
/// factorisation of its linear part, an accelerated fixed-point iteration for the primal modes, and then the
/// multiplier. It allocates nothing.
class TensorIteration {
public:
  static bool suits(const ReducedModel &model);
  explicit TensorIteration(const ReducedModel &model);

  /// Returns false if the iteration does not converge.
  bool solve(const double *sample);

  Vector state;

private:
  void multiply_pairs(Index n_pairs);

  const IndexMatrix pairs;
  const Index m, r, n_terms, n_loads, n_leading;
  const double accuracy;
  Evaluator evaluator;
  Anderson anderson;

  /// `factors` holds each term's weight times the prescribed entries, the load's weights, the products of pairs, and
  /// each term's weight times the modes' weights. `known`, `tensor` and `multiplier` multiply parts of it.
  Vector weights, factors, constant, correction;
  SmallMatrix terms, linear, known, tensor, leading, multiplier;
};

} // namespace dealrom
