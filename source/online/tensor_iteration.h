#pragma once

#include "core/anderson.h"
#include "online/lanes.h"
#include "online/reduced_model.h"

namespace dealrom {

bool suits_tensor_iteration(const ReducedModel &model);

/// The quick way to solve a model whose multiplier is eliminated, and whose nonlinear term is a tensor: one
/// factorisation of its linear part, an accelerated fixed-point iteration for the primal modes, and then the
/// multiplier. It allocates nothing. It takes one sample, or `n_lanes` of them, which then share each reading of the
/// tensor and nothing else.
template <int width>
class TensorIteration {
public:
  explicit TensorIteration(const ReducedModel &model);

  /// Returns a bit for each sample at which the iteration converges.
  unsigned solve(const double *samples);

  Vector state;

private:
  using Factor = std::conditional_t<width == 1, SmallMatrix, SharedMatrix>;
  using Entry = std::conditional_t<width == 1, double, Lanes>;

  struct Sample {
    Anderson anderson;
    SmallMatrix linear;
    Vector weights, modes, correction;
  };

  static auto of_sample(Vector &all, int lane) {
    return Eigen::Map<Vector, Eigen::Unaligned, Eigen::InnerStride<width>>(all.data() + lane, all.size() / width);
  }
  bool start(int lane, const double *parameters);
  /// Of the first `n_pairs` products.
  void multiply_pairs(Index n_pairs);
  /// Leaves in the sample's `correction` what its linear part makes of `sums`.
  Sample &solve_linear_part(int lane);

  const IndexMatrix pairs;
  const Index m, r, n_terms, n_loads, n_leading, n_parameters;
  const double accuracy;
  Evaluator evaluator;
  std::vector<Sample> lanes;
  /// `factors` holds each term's weight times the prescribed entries, the load's weights, the products of pairs, and
  /// each term's weight times the modes' weights. `known`, `tensor` and `multiplier` multiply parts of it.
  Vector factors, constant, sums;
  SmallMatrix terms;
  Factor known, tensor, leading, multiplier;
};

} // namespace dealrom
