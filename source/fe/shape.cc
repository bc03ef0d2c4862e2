#include "fe/shape.h"

#include "fe/moved_space.h"

namespace dealrom {
namespace {

constexpr int first_shape_attribute = MovingShape::direction_attribute + 3;

/// The distinct values, rising. None if there are many.
std::vector<double> levels_of(const Vector &values, double rounding, const Communicator &comm) {
  constexpr int max_levels = 64;
  std::vector<double> levels = comm.distinct(values, rounding, max_levels + 1);
  for (double &level : levels)
    level = std::abs(level) > rounding ? level : 0;
  return count(levels) > max_levels ? std::vector<double>() : levels;
}

} // namespace

MovingShape::MovingShape(std::shared_ptr<const Space> its_space, const Combination &terms)
    : space(std::move(its_space)), weights(terms.weights),
      functions(terms.vectors.reshaped(space->nodes.rows(), Index{space->dimension} * terms.size())) {
  const int dim = space->dimension;
  const auto rule = space->cell_quadrature();
  const Matrix local = space->cells->spread(functions);
  reduced.position.resize(3);
  for (int d = 1; d < 3; ++d)
    jacobian[d][d] = d < dim ? 0 : 1;
  Matrix slopes(rule->n_points(), dim);
  for (Index function = 0; function < functions.cols(); ++function) {
    const auto d = static_cast<int>(function % dim);
    const Expression &weight = weights[function / dim];
    for (int e = 0; e < dim; ++e)
      rule->interpolate(local.col(function), e, slopes.col(e));
    // Differences of nodal values lose as many digits as the mesh is larger than a cell.
    const double extent = space->comm().largest_magnitude(space->nodes.leftCols(dim));
    const double rounding = 1e-9 * std::max(space->comm().largest_magnitude(slopes),
                                            space->comm().largest_magnitude(functions.col(function)) / extent);
    bool is_coordinate = true;
    for (int e = 0; e < dim; ++e) {
      const Expression slope = slope_of({function, e, {}, rounding}, slopes.col(e));
      jacobian[d][e] = jacobian[d][e] + weight * slope;
      is_coordinate = is_coordinate && slope.is(d == e ? 1 : 0);
    }
    reduced.position[d] = reduced.position[d] + weight * value_of(function, is_coordinate);
  }
  const auto is_above = [](const Expression &a, double b) { return Expression::binary(Operation::less, b, a); };
  if (const Expression radius(Variable{Variable::coordinate, 0});
      space->axisymmetric && !reduced.position[0].same_as(radius))
    girth = Expression::select(is_above(radius, 1e-9 * space->comm().largest_magnitude(space->nodes.col(0))),
                               reduced.position[0] / radius, 1);
  reduced.soundness = Expression::select(is_above(girth, 0), determinant(), -1);
}

Expression MovingShape::add(Attribute attribute) {
  attributes.push_back(std::move(attribute));
  return Expression(Variable::attribute_number(first_shape_attribute + count(attributes) - 1));
}

Expression MovingShape::slope_of(Attribute attribute, const Vector &values) {
  const Communicator &comm = space->comm();
  if (const double least = comm.smallest(values); comm.largest(values) - least <= attribute.rounding)
    return std::abs(least) <= attribute.rounding ? 0 : std::abs(least - 1) <= attribute.rounding ? 1 : least;
  const auto by_cell = values.reshaped(space->cell_quadrature()->values.rows(), space->cells->nodes.cols());
  is_affine =
      is_affine && comm.largest(by_cell.colwise().maxCoeff() - by_cell.colwise().minCoeff()) <= attribute.rounding;
  if (is_affine)
    is_affine = !(attribute.levels = levels_of(values, attribute.rounding, comm)).empty();
  return add(std::move(attribute));
}

Expression MovingShape::value_of(Index function, bool is_coordinate) {
  const Communicator &comm = space->comm();
  const auto d = static_cast<int>(function % space->dimension);
  const auto values = functions.col(function);
  const double rounding = 1e-13 * comm.largest_magnitude(values);
  if (const double least = comm.smallest(values); comm.largest(values) - least <= rounding)
    return least;
  if (is_coordinate && comm.largest_magnitude(values - space->nodes.col(d)) <= rounding)
    return Expression(Variable{Variable::coordinate, d});
  return add({function, undifferentiated});
}

Matrix MovingShape::positions(const Vector &sample) const {
  const Vector sum =
      functions.reshaped(functions.rows() * space->dimension, count(weights)) * values_at(weights, 0, sample);
  return space->cells->spread(sum.reshaped(functions.rows(), space->dimension));
}

std::shared_ptr<const Space> MovingShape::moved(std::shared_ptr<const Space> other, const Vector &sample) const {
  return moved_space(std::move(other), space, positions(sample));
}

Places MovingShape::with_attributes(const Places &places, const Sampler &sample) const {
  constexpr Index first = 3 + first_shape_attribute;
  Places result = Places::Zero(places.rows(), first + count(attributes) + 1);
  result.leftCols(places.cols() - 1) = places.leftCols(places.cols() - 1);
  result.rightCols(1) = places.rightCols(1);
  for (int k = 0; k < count(attributes); ++k) {
    const Attribute &attribute = attributes[k];
    result.col(first + k) = sample(functions.col(attribute.function), attribute.direction);
    for (double &value : result.col(first + k))
      if (const auto level =
              std::lower_bound(attribute.levels.begin(), attribute.levels.end(), value - 2 * attribute.rounding);
          level != attribute.levels.end() && *level <= value + 2 * attribute.rounding)
        value = *level;
  }
  return result;
}

Expression MovingShape::cofactor(int d, int e) const {
  const auto entry = [&](int i, int j) { return jacobian[(d + i) % 3][(e + j) % 3]; };
  return entry(1, 1) * entry(2, 2) - entry(1, 2) * entry(2, 1);
}

Expression MovingShape::determinant() const {
  return jacobian[0][0] * cofactor(0, 0) + jacobian[0][1] * cofactor(0, 1) + jacobian[0][2] * cofactor(0, 2);
}

} // namespace dealrom
