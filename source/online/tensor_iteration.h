#pragma once

#include "core/anderson.h"
#include "online/reduced_model.h"
#include "online/small_matrix.h"

namespace dealrom {

/// The quick way to solve a flow with a tensor: one factorisation of its linear part, an accelerated fixed-point
/// iteration for the velocity, and then the pressure. It allocates nothing.
class TensorIteration {
public:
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
  /// each term's weight times the modes' weights. `known`, `tensor` and `pressure` multiply parts of it.
  Vector weights, factors, constant, correction;
  SmallMatrix terms, linear, known, tensor, leading, pressure;
};

} // namespace dealrom
