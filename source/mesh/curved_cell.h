#pragma once

#include "core/algebra.h"

#include <optional>
#include <vector>

namespace dealrom {

/// The quadratic map of a reference simplex or cube, with deal.II's order of vertices, in two or three dimensions.
class CurvedCell {
public:
  using Point = Eigen::Vector3d;
  /// Some of the cell's vertices. On the reference cell, a node lies at their mean.
  using Span = std::vector<int>;

  /// `place` gives the position of the node of a Span.
  template <typename Place>
  CurvedCell(int dimension, bool simplex, const Place &place)
      : dimension(dimension), simplex(simplex), nodes(3, spans().size()) {
    for (int k = 0; k < nodes.cols(); ++k)
      nodes.col(k) = place(spans()[k]);
    nodes.bottomRows(3 - dimension).setZero();
  }

  static Point unit_point_of(const Span &span, bool simplex);
  /// It fills in the derivative too, if asked, with the identity in a dimension that the cell lacks.
  Point position(const Point &unit, Eigen::Matrix3d *jacobian = nullptr) const;
  /// The inverse, also a little outside the cell. Nothing if Newton's method does not find it.
  std::optional<Point> unit_point(const Point &at) const;
  /// Whether every node lies at the mean of its vertices.
  bool is_straight() const;

private:
  const std::vector<Span> &spans() const;

  int dimension;
  bool simplex;
  Eigen::Matrix3Xd nodes;
};

} // namespace dealrom
