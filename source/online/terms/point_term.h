#pragma once

#include "online/terms/reduced_term.h"

namespace dealrom {

/// The term `weights` · g, where g holds the values of `function` at a set of places. Quadrature, interpolated
/// coefficients and the DEIM family differ only in their places and weights.
struct PointTerm : ReducedTerm {
  PointTerm() = default;
  PointTerm(Expression function, Places places, std::vector<Matrix> values, Matrix weights)
      : function(std::move(function)), places(std::move(places)), values(std::move(values)),
        weights(std::move(weights)) {}

  std::unique_ptr<Kernel> kernel() const override;
  ReducedTerms tangent(const Halves &halves) const override;
  std::shared_ptr<const ReducedTerm> restricted(const Selection &selection) const override;
  void transfer(Archive archive) override;
  void check(const Shape &shape) const override;
  bool depends_on(unsigned kinds) const override { return function.depends_on(kinds); }
  std::string tag() const override { return "points"; }
  Index n_points() const override { return places.rows(); }
  const Places *sample_places() const override { return &places; }

  Expression function;
  Places places;
  /// For each of the function's variables: the matrix that takes a state to its values at the places, or one without
  /// rows if the function does not name it. They are the components, and then perhaps three derivatives of each.
  std::vector<Matrix> values;
  Matrix weights;
};

} // namespace dealrom
