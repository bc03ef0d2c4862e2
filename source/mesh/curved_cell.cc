#include "mesh/curved_cell.h"

#include <Eigen/LU>

#include <array>

namespace dealrom {
namespace {

/// A simplex has a node for each pair of vertices. A cube's are numbered with x fastest, three in each direction.
std::vector<CurvedCell::Span> make_spans(int dimension, bool simplex) {
  std::vector<CurvedCell::Span> spans;
  for (int j = 0; simplex && j <= dimension; ++j)
    for (int i = 0; i <= j; ++i)
      spans.push_back(i == j ? CurvedCell::Span{i} : CurvedCell::Span{i, j});
  for (int node = 0; !simplex && node < (dimension == 2 ? 9 : 27); ++node) {
    CurvedCell::Span &span = spans.emplace_back();
    for (int vertex = 0; vertex < 1 << dimension; ++vertex) {
      bool touches = true;
      for (int d = 0, rest = node; d < dimension; ++d, rest /= 3)
        touches = touches && std::abs(rest % 3 - 2 * ((vertex >> d) % 2)) <= 1;
      if (touches)
        span.push_back(vertex);
    }
  }
  return spans;
}

} // namespace

const std::vector<CurvedCell::Span> &CurvedCell::spans() const {
  static const std::array all{make_spans(2, false), make_spans(2, true), make_spans(3, false), make_spans(3, true)};
  return all.at(2 * (dimension - 2) + (simplex ? 1 : 0));
}

CurvedCell::Point CurvedCell::unit_point_of(const Span &span, bool simplex) {
  Point sum = Point::Zero();
  for (const int vertex : span)
    for (int d = 0; d < 3; ++d)
      sum[d] += simplex ? static_cast<int>(vertex == d + 1) : (vertex >> d) % 2;
  return sum / count(span);
}

CurvedCell::Point CurvedCell::position(const Point &unit, Eigen::Matrix3d *jacobian) const {
  Point offset = Point::Zero();
  Eigen::Matrix3d slopes = Eigen::Matrix3d::Zero();
  for (int k = 0; k < nodes.cols(); ++k) {
    // A shape function is a product of factors that each vary along one direction.
    double value = 1;
    Point gradient = Point::Zero();
    const auto multiply = [&](double factor, const Point &slope) {
      gradient = factor * gradient + value * slope;
      value *= factor;
    };
    const Span &span = spans()[k];
    for (int i = 0; simplex && i < count(span); ++i) {
      const Point slope = span[i] == 0 ? Point(-1, -1, -1) : Point(Point::Unit(span[i] - 1));
      const double share = slope.dot(unit) + (span[i] == 0 ? 1 : 0);
      multiply(2 * share, 2 * slope);
      if (span.size() == 1)
        multiply(share - 0.5, slope);
    }
    for (int d = 0, rest = k; !simplex && d < dimension; ++d, rest /= 3)
      for (int other = 0; other < 3; ++other)
        if (const double gap = rest % 3 - other; gap != 0)
          multiply((2 * unit[d] - other) / gap, 2 / gap * Point::Unit(d));
    offset += value * (nodes.col(k) - nodes.col(0));
    slopes += (nodes.col(k) - nodes.col(0)) * gradient.transpose();
  }
  if (dimension == 2)
    slopes.col(2) = Point::UnitZ();
  if (jacobian != nullptr)
    *jacobian = slopes;
  return nodes.col(0) + offset;
}

std::optional<CurvedCell::Point> CurvedCell::unit_point(const Point &at) const {
  Point unit = Point::Zero();
  unit.head(dimension).setConstant(simplex ? 1.0 / (dimension + 1) : 0.5);
  for (int iteration = 0; iteration < 30; ++iteration) {
    Eigen::Matrix3d jacobian;
    const Point miss = position(unit, &jacobian) - at;
    const Point step = jacobian.inverse() * miss;
    unit -= step / std::max(1.0, 2 * step.norm());
    if (step.norm() < 1e-8)
      return unit;
  }
  return std::nullopt;
}

bool CurvedCell::is_straight() const {
  std::array<Point, 8> vertices;
  for (int k = 0; k < nodes.cols(); ++k)
    if (spans()[k].size() == 1)
      vertices[spans()[k][0]] = nodes.col(k);
  for (int k = 0; k < nodes.cols(); ++k) {
    Point gap = Point::Zero();
    for (const int vertex : spans()[k])
      gap += vertices[vertex] - nodes.col(k);
    if (gap.norm() > 1e-9 * (vertices[1] - vertices[0]).norm())
      return false;
  }
  return true;
}

} // namespace dealrom
