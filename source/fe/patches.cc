#include "fe/patches.h"

#include "expression/enclosure.h"

#include <Eigen/Geometry>

namespace dealrom {

/// A patch as the multilinear image of the unit cube. A simplex is a cube with some corners merged.
class Patches::Shape {
public:
  using Point = Eigen::Vector3d;
  using Box = Bisection::Box;

  /// The bounds of a box's image, a little inside so that a jump along a cell's edge is no jump in the cell. Returns
  /// the box's axes that move each coordinate.
  std::array<unsigned, 3> bound(const Box &box, IntervalEvaluator &evaluator) const {
    constexpr double inset = 1e-7;
    Space::Vertices images;
    for (int c = 0; c < n_corners(); ++c) {
      Point xi;
      for (int e = 0; e < 3; ++e)
        xi[e] = box.lower[e] + box.width[e] * ((c >> e) % 2 == 1 ? 1 - inset : inset);
      images.col(c) = position(xi);
    }
    std::array<unsigned, 3> movers{};
    for (int d = 0; d < 3; ++d) {
      evaluator.lower[d] = images.row(d).head(n_corners()).minCoeff();
      evaluator.upper[d] = images.row(d).head(n_corners()).maxCoeff();
      for (int c = 0; c < n_corners(); ++c)
        for (int e = 0; e < dimension; ++e)
          if (std::abs(images(d, c) - images(d, c ^ (1 << e))) > 0.1 * (evaluator.upper[d] - evaluator.lower[d]))
            movers[d] |= 1U << e;
    }
    return movers;
  }

  /// Shows `take` the point, the point of the reference cell and the weight of each point of a Gauss rule on a box.
  template <typename Take>
  void for_gauss_points(const Box &box, int n, const Take &take) const {
    const auto &rule = gauss_rule(n);
    for (int k = 0, n_points = static_cast<int>(std::pow(n, dimension)); k < n_points; ++k) {
      Point xi = Point::Zero();
      double weight = stretch;
      for (int e = 0, rest = k; e < dimension; ++e, rest /= n) {
        xi[e] = box.lower[e] + box.width[e] * rule[rest % n][0];
        weight *= box.width[e] * rule[rest % n][1];
      }
      const Point point = position(xi);
      take(point, Point(unit_corners * blend(xi)), weight * density(xi) * (revolved ? point[0] : 1));
    }
  }

  /// Scales the weights to the patch's volume by the usual rule.
  void set_volume(double volume) {
    double flat = 0;
    for_gauss_points({}, 2, [&](const Point &, const Point &, double weight) { flat += weight; });
    stretch *= volume > 0 ? volume / flat : 0;
  }

  int n_corners() const { return 1 << dimension; }

  int dimension = 0;
  bool revolved = false;
  Space::Vertices corners = Space::Vertices::Zero(), unit_corners = Space::Vertices::Zero();
  std::optional<CurvedCell> curved; ///< If set, it takes the place of `corners`.

private:
  /// The corners' weights at a point, or their derivatives along an axis.
  Eigen::Matrix<double, 8, 1> blend(const Point &xi, int along = -1) const {
    Eigen::Matrix<double, 8, 1> result = Eigen::Matrix<double, 8, 1>::Zero();
    result[0] = 1;
    for (int e = 0; e < dimension; ++e)
      for (int c = 0; c < 1 << e; ++c) {
        result[c + (1 << e)] = result[c] * (e == along ? 1 : xi[e]);
        result[c] *= e == along ? -1 : 1 - xi[e];
      }
    return result;
  }

  Point position(const Point &xi) const {
    return curved ? curved->position(unit_corners * blend(xi)) : Point(corners * blend(xi));
  }

  double density(const Point &xi) const {
    Eigen::Matrix3d jacobian;
    if (curved)
      curved->position(unit_corners * blend(xi), &jacobian);
    const auto tangent = [&](int e) {
      return curved ? Point(jacobian * (unit_corners * blend(xi, e))) : Point(corners * blend(xi, e));
    };
    return dimension == 1   ? tangent(0).norm()
           : dimension == 2 ? tangent(0).cross(tangent(1)).norm()
                            : std::abs(tangent(0).cross(tangent(1)).dot(tangent(2)));
  }

  double stretch = 1;
};

Patches::Patches(const Space &space)
    : space(space), dimension(space.dimension), cell_rule(space.cell_quadrature()),
      per_patch(cell_rule->values.rows()) {}

Patches::Patches(const Space &space, const std::vector<int> &points)
    : space(space), dimension(space.dimension - 1), per_patch(space.faces.points_per_face), face_points(points),
      face_places(space.faces.places(points, Eigen::all)), face_weights(space.faces.weights(points)) {}

Index Patches::cell_of(Index patch) const {
  return cell_rule != nullptr ? patch : space.faces.cells[face_points[patch * per_patch]];
}

Patches::Shape Patches::shape_of(Index patch) const {
  const Index cell = cell_of(patch);
  std::array<int, 8> numbers{}; // Among the cell's vertices.
  const unsigned on_patch = cell_rule ? ~0U : space.faces.corners[face_points[patch * per_patch] / per_patch];
  for (int v = 0, n = 0; v < (space.simplices ? space.dimension + 1 : 1 << space.dimension); ++v)
    if ((on_patch >> v) % 2 == 1)
      numbers[n++] = v;
  constexpr std::array<int, 8> merged{0, 1, 2, 2, 3, 3, 3, 3};
  const Space::Vertices vertices = space.vertices(cell);
  Shape shape;
  shape.dimension = dimension;
  shape.revolved = space.axisymmetric;
  for (int c = 0; c < shape.n_corners(); ++c) {
    const int v = numbers[space.simplices ? merged[c] : c];
    shape.corners.col(c) = vertices.col(v);
    shape.unit_corners.col(c) = CurvedCell::unit_point_of({v}, space.simplices);
  }
  return shape;
}

Vector Patches::load(const ConstVectorRef &values) const {
  if (cell_rule != nullptr) {
    Vector relevant = Vector::Zero(space.cells->n_local());
    cell_rule->integrate(values, undifferentiated, relevant);
    return space.cells->collect(relevant);
  }
  Vector all = Vector::Zero(space.faces.weights.size());
  all(face_points) = values;
  return space.faces.integrate(all);
}

Patches::Integrals Patches::integrate(const Integrand &integrand, bool with_load) const {
  const double *sample = integrand.sample.data();
  IntervalEvaluator intervals(integrand.formula);
  intervals.lower[IntervalEvaluator::time_axis] = intervals.upper[IntervalEvaluator::time_axis] = integrand.time;
  Enclosure enclosure;
  const auto axes_to_halve = [&](const Shape &shape, const Bisection::Box &box) {
    const std::array<unsigned, 3> movers = shape.bound(box, intervals);
    enclosure = intervals.enclose(sample);
    unsigned axes = 0;
    for (int d = 0; d < 3; ++d)
      axes |= (enclosure.rough() >> d) % 2 == 1 ? movers[d] : 0;
    return axes;
  };

  // A formula that is smooth in the box around some neighbouring patches is smooth in each.
  constexpr Index run_length = 32;
  const auto is_smooth_run = [&](Index first) {
    const Index n_vertices = space.simplices ? space.dimension + 1 : 1 << space.dimension;
    intervals.region = space.cell_regions[cell_of(first)];
    Eigen::AlignedBox3d box;
    for (Index patch = first; patch < std::min(first + run_length, size()); ++patch) {
      if (space.cell_regions[cell_of(patch)] != intervals.region)
        return false;
      const Space::Vertices vertices = space.vertices(cell_of(patch));
      for (Index v = 0; v < n_vertices; ++v)
        box.extend(vertices.col(v));
    }
    std::copy_n(box.min().data(), 3, intervals.lower.begin());
    std::copy_n(box.max().data(), 3, intervals.upper.begin());
    return intervals.enclose(sample).rough() == 0;
  };
  std::vector<Index> rough;

  for (Index patch = 0; patch < size() && dimension > 0 && integrand.formula.depends_on(Variable::coordinate);
       ++patch) {
    if (patch % run_length == 0 && is_smooth_run(patch)) {
      patch += run_length - 1;
      continue;
    }
    intervals.region = space.cell_regions[cell_of(patch)];
    if (axes_to_halve(shape_of(patch), {}) != 0)
      rough.push_back(patch);
  }
  // All rough patches together get about a second's work.
  Bisection bisection(30,
                      static_cast<std::size_t>(std::clamp(2e4 / (space.comm().sum(count(rough)) + 1), 4.0, 4096.0)));

  const auto sums = [&](const Vector &at_points) {
    return Vector(at_points.reshaped(per_patch, size()).colwise().sum());
  };
  Integrals result;
  result.volumes = sums(weights());
  result.usual = result.precise = sums(weights().cwiseProduct(integrand.values));
  Vector smooth_values = integrand.values;
  Vector rough_load = Vector::Zero(space.cells->n_local());
  Evaluator evaluator({integrand.formula});
  evaluator.set(integrand.time, sample);
  Places points(125, space.dimension + 1);
  Eigen::Matrix<double, 3, 125> unit_points;
  Vector point_weights(125);
  Vector values(125);
  Vector shapes(space.cells->nodes.rows());
  for (const Index patch : rough) {
    const Index cell = cell_of(patch);
    Shape shape = shape_of(patch);
    shape.curved = space.curved_cell(cell);
    shape.set_volume(result.volumes[patch]);
    points.rightCols(1).setConstant(intervals.region = space.cell_regions[cell]);
    smooth_values.segment(patch * per_patch, per_patch).setZero();
    result.precise[patch] = 0;
    const auto take = [&](const Bisection::Box &box) {
      if (enclosure.lower == 0 && enclosure.upper == 0)
        return;
      Index n = 0;
      shape.for_gauss_points(box, enclosure.jumps != 0 ? 2 : std::min(space.rule_degree + 2, 5),
                             [&](const Shape::Point &point, const Shape::Point &unit_point, double weight) {
                               points.row(n).head(space.dimension) = point.head(space.dimension);
                               unit_points.col(n) = unit_point;
                               point_weights[n++] = weight;
                             });
      evaluator.evaluate(points.topRows(n), values.head(n));
      result.precise[patch] += values.head(n).dot(point_weights.head(n));
      for (Index k = 0; k < n && with_load; ++k) {
        space.shape_values(unit_points.col(k), shapes);
        for (Index i = 0; i < shapes.size(); ++i)
          rough_load[space.cells->nodes(i, cell)] += values[k] * point_weights[k] * shapes[i];
      }
    };
    bisection.run([&](const Bisection::Box &box) { return axes_to_halve(shape, box); }, take);
  }
  if (with_load)
    result.load = load(smooth_values) + space.cells->collect(rough_load);

  return result;
}

Patches::Rule Patches::divided(int parts) const {
  const int n_gauss = std::min(space.rule_degree + 1, 5);
  const auto n_boxes = static_cast<int>(std::pow(parts, dimension));
  Rule rule;
  rule.places.resize(size() * n_boxes * static_cast<int>(std::pow(n_gauss, dimension)), space.dimension + 1);
  rule.weights.resize(rule.places.rows());
  std::vector<Eigen::Triplet<double>> entries;
  Vector shapes(space.cells->nodes.rows());
  for (Index patch = 0, n = 0; patch < size(); ++patch) {
    const Index cell = cell_of(patch);
    Shape shape = shape_of(patch);
    shape.curved = space.curved_cell(cell);
    shape.set_volume(weights().segment(patch * per_patch, per_patch).sum());
    for (int k = 0; k < n_boxes; ++k) {
      Bisection::Box box;
      for (int e = 0, rest = k; e < dimension; ++e, rest /= parts) {
        box.width[e] = 1.0 / parts;
        box.lower[e] = (rest % parts) * box.width[e];
      }
      shape.for_gauss_points(box, n_gauss, [&](const Shape::Point &point, const Shape::Point &unit, double weight) {
        rule.places.row(n).head(space.dimension) = point.head(space.dimension);
        rule.places(n, space.dimension) = space.cell_regions[cell];
        rule.weights[n] = weight;
        space.shape_values(unit, shapes);
        for (Index i = 0; i < shapes.size(); ++i)
          entries.emplace_back(n, space.cells->nodes(i, cell), weight * shapes[i]);
        ++n;
      });
    }
  }
  rule.to_nodes.resize(rule.places.rows(), space.cells->n_local());
  rule.to_nodes.setFromTriplets(entries.begin(), entries.end());
  return rule;
}

} // namespace dealrom
