#pragma once

#include "online/terms/reduced_term.h"

namespace dealrom {

/// The quadratic term `weight` · Σ_k u_i u_j · matrix.col(k), over some pairs (i, j) = pairs.col(k) of the state's
/// entries.
struct TensorTerm final : ReducedTerm {
  /// With all pairs of the first n entries, where row i + n_rows · j and column k of `bilinear` hold the factor of
  /// u_j u_k in row i.
  static std::shared_ptr<TensorTerm> with_all_pairs(const Matrix &bilinear);

  std::unique_ptr<Kernel> kernel() const override;
  std::unique_ptr<Kernel> lane_kernel(int n_parameters) const override;
  std::unique_ptr<Slopes> slopes(const ParameterSpace &space) const override;
  ReducedTerms tangent(const Halves &halves) const override;
  std::shared_ptr<const ReducedTerm> restricted(const Selection &selection) const override;
  void transfer(Archive archive) override;
  void check(const Shape &shape) const override;
  bool depends_on(unsigned kinds) const override { return weight.depends_on(kinds); }
  std::string tag() const override { return "tensor"; }
  Index n_points() const override { return pairs.cols(); }
  std::string point_noun() const override { return "product"; }

  Expression weight = 1;
  IndexMatrix pairs;
  Matrix matrix;
  bool single_precision = false; ///< Whether the kernel may err by 1e-7 of the term. It is not stored.
};

} // namespace dealrom
