#pragma once

#include "expression/combination.h"
#include "fe/space.h"
#include "online/reduced_shape.h"

namespace dealrom {

/// Where parameters take each point x of a mesh: to X = Σ w_k(μ) P_k(x), with finite element functions P_k.
///
/// Formulas see the values and the derivatives of the P_k as attributes of a place. Its functions are collective.
class MovingShape {
public:
  /// A place's own attributes come first. On a face, the three components of a unit normal follow.
  static constexpr int direction_attribute = 6;
  static constexpr int max_terms = 60;

  /// Each vector has one coordinate after the other, at the owned nodes of a space without constraints.
  MovingShape(std::shared_ptr<const Space> space, const Combination &terms);

  bool varies() const { return any_depends_on(weights, Variable::parameter); }
  /// A row for each local node of `space`.
  Matrix positions(const Vector &sample) const;
  /// Another space of the same Discretisation, on the mesh as a sample moves it.
  std::shared_ptr<const Space> moved(std::shared_ptr<const Space> other, const Vector &sample) const;

  /// Gives a function's values, or a derivative, at some places, from those at the owned nodes of `space`.
  using Sampler = std::function<Vector(const ConstVectorRef &nodal, int direction)>;
  /// Such places with the shape's attributes.
  Places with_attributes(const Places &places, const Sampler &sample) const;

  /// Of the Jacobian F = ∂X/∂x, which is the identity in the dimensions that the mesh lacks.
  Expression cofactor(int d, int e) const;
  Expression determinant() const;

  const std::shared_ptr<const Space> space;
  bool is_affine = true; ///< Whether the Jacobian takes only a few values, as it does if it is uniform in each region.
  Expression girth = 1;  ///< By how much the circle grows that a point of an axisymmetric body stands for.
  ReducedShape reduced;
  Vector hardest_sample; ///< Where some cell is squeezed most.

private:
  struct Attribute {
    Index function;
    int direction;
    /// If there are few: the values that it takes, which replace those that differ from them by `rounding`.
    std::vector<double> levels = {};
    double rounding = 0;
  };
  /// As a number if it is uniform, and otherwise as an attribute.
  Expression slope_of(Attribute attribute, const Vector &values);
  Expression value_of(Index function, bool is_coordinate);
  Expression add(Attribute attribute);

  std::vector<Expression> weights;
  Matrix functions; ///< A column for each coordinate of each P_k.
  std::vector<Attribute> attributes;
  std::array<std::array<Expression, 3>, 3> jacobian;
};

} // namespace dealrom
