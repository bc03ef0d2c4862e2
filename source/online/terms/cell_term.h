#pragma once

#include "online/terms/reduced_term.h"

namespace dealrom {

/// The term `weights` · (r − `linear` · state), where r holds some rows of a plugin's cell residual.
struct CellTerm final : ReducedTerm {
  std::unique_ptr<Kernel> kernel() const override;
  ReducedTerms tangent(const Halves &halves) const override;
  std::shared_ptr<const ReducedTerm> restricted(const Selection &selection) const override;
  void transfer(Archive archive) override;
  void check(const Shape &shape) const override;
  /// A residual may ask for the time.
  bool depends_on(unsigned kinds) const override {
    return (kinds & Variable::time) != 0 || any_depends_on(coefficients, kinds);
  }
  bool has_costly_jacobian() const override { return true; }
  std::string tag() const override { return "cell residual"; }
  Index n_points() const override { return weights.cols(); }
  const SampleMesh *sample_mesh() const override { return &mesh; }

  std::string problem;
  std::vector<Expression> coefficients;
  SampleMesh mesh;
  Places places; ///< Its quadrature points.
  Matrix values; ///< Takes a state to the plugin's fields at the nodes, one after the other.
  Matrix linear, weights;
  /// In a tangent model, r may be the rows' derivative along these changes of the values and the coefficients.
  Matrix changes;
  std::vector<Expression> coefficient_changes;
};

} // namespace dealrom
