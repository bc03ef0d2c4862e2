#include "forms/sites.h"

#include "algebra/dense.h"
#include "fe/shape.h"
#include "forms/data/empirical_interpolation.h"
#include "forms/shape/pull_back.h"

#include <algorithm>
#include <numeric>

namespace dealrom {

namespace {

std::vector<int> all_nodes_of(const Space &space) {
  std::vector<int> nodes(space.nodes.rows());
  std::iota(nodes.begin(), nodes.end(), 0);
  return nodes;
}

} // namespace

Expression Sites::pulled_back(const Expression &formula) const {
  const PullBack pull_back(*discretisation);
  return pull_back.resolved(pull_back.formula(formula, on_faces()));
}

Vector Sites::evaluate(const Expression &formula, double time, const Vector &sample,
                       const ConstVectorRef &state) const {
  const int n = discretisation->n_components();
  const std::vector<Unknown> unknowns = unknowns_in({formula}, n);
  Matrix columns(places().rows(), count(unknowns));
  std::map<int, int> numbers;
  for (int i = 0; i < count(unknowns); ++i) {
    columns.col(i) = of_state(state, unknowns[i]);
    numbers[unknowns[i].variable(n).index] = i;
  }
  Evaluator evaluator({formula.substitute([&](Variable v) {
    return Expression(v.kind == Variable::field ? Variable{v.kind, numbers.at(v.index)} : v);
  })});
  evaluator.set(time, sample.data());
  Vector result(columns.rows());
  evaluator.evaluate(places(), columns, result);
  return result;
}

std::vector<Matrix> Sites::on_basis(const std::vector<Expression> &formulas, const Rows &rows,
                                    const ConstMatrixRef &basis) const {
  const int n = discretisation->n_components();
  std::vector<Matrix> result(n);
  for (const Unknown &unknown : unknowns_in(formulas, n)) {
    result.resize(std::max(count(result), unknown.variable(n).index + 1));
    Matrix &matrix = result[unknown.variable(n).index];
    matrix.resize(count(rows), basis.cols());
    for (Index j = 0; j < basis.cols(); ++j)
      matrix.col(j) = discretisation->layout->comm.fetch(of_state(basis.col(j), unknown), rows);
  }
  return result;
}

NodeSites::NodeSites(std::shared_ptr<const Discretisation> given, const Space &space, std::vector<int> its_nodes)
    : Sites(std::move(given)), nodes(std::move(its_nodes)), own_places(space.nodes(nodes, Eigen::all)) {
  if (const auto &shape = discretisation->shape)
    own_places = shape->with_attributes(own_places, [&](const ConstVectorRef &nodal, int direction) -> Vector {
      if (direction != undifferentiated)
        return Vector::Zero(count(nodes));
      return at_local_nodes(space, *shape->space, shape->space->cells->spread(nodal))(nodes, 0);
    });
}

NodeSites::NodeSites(std::shared_ptr<const Discretisation> given, const Space &space)
    : NodeSites(std::move(given), space, all_nodes_of(space)) {}

RecoveredSites::RecoveredSites(std::shared_ptr<const Discretisation> given,
                               const std::function<bool(int, int)> &is_wanted)
    : Sites(std::move(given)), shown(discretisation->shown->cell_quadrature()) {
  for (const Discretisation::Component &component : discretisation->components)
    rules.push_back(component.space->cell_quadrature());
  const Space &space = *discretisation->shown;
  const std::vector<int> regions(space.regions.begin(), space.regions.end());
  for (const int region : space.cell_regions)
    cell_columns.push_back(std::lower_bound(regions.begin(), regions.end(), region) - regions.begin());
  const Matrix counts = sums_of(Matrix::Ones(space.cells->nodes.rows(), space.cells->nodes.cols()));
  for (int node = 0; node < counts.rows(); ++node)
    for (Index k = 0; k < counts.cols(); ++k)
      if (counts(node, k) > 0 && is_wanted(node, regions[k]))
        entries.push_back(node + k * counts.rows());
  n_cells = counts.reshaped()(entries);
  own_places.resize(count(entries), space.dimension + 1);
  for (int i = 0; i < count(entries); ++i) {
    own_places.row(i) = space.nodes.row(entries[i] % counts.rows());
    own_places(i, space.dimension) = regions[entries[i] / counts.rows()];
  }
  if (const auto &shape = discretisation->shape)
    own_places = shape->with_attributes(
        own_places, [&](const ConstVectorRef &nodal, int direction) { return recovered(*shown, nodal, direction); });
}

Matrix RecoveredSites::sums_of(const Matrix &at_cell_nodes) const {
  const CellNodes &cells = *shown->cells;
  Matrix sums = Matrix::Zero(cells.n_local(), count(discretisation->shown->regions));
  for (Index c = 0; c < at_cell_nodes.cols(); ++c)
    for (Index i = 0; i < at_cell_nodes.rows(); ++i)
      sums(cells.nodes(i, c), cell_columns[c]) += at_cell_nodes(i, c);
  return cells.collect(sums);
}

Vector RecoveredSites::values(const ConstVectorRef &nodal, const Unknown &unknown) const {
  return recovered(*rules[unknown.component], nodal, unknown.direction);
}

Vector RecoveredSites::recovered(const CellQuadrature &rule, const ConstVectorRef &nodal, int direction) const {
  Matrix at_points(rule.values.rows(), rule.cells->nodes.cols());
  rule.interpolate(Vector(rule.cells->spread(nodal)), direction, Vector::Map(at_points.data(), at_points.size()));
  const Matrix sums = sums_of(product(shown->to_nodes(), at_points));
  return sums.reshaped()(entries).cwiseQuotient(n_cells);
}

PointSite::PointSite(std::shared_ptr<const Discretisation> given, const std::vector<double> &point,
                     const Expression &formula)
    : Sites(std::move(given)), unknowns(unknowns_in({pulled_back(formula)}, discretisation->n_components())) {
  const Space &space = discretisation->space_of(0);
  const auto row = Matrix::Map(point.data(), 1, count(point));
  const std::vector<Space::Location> found = space.locate(row);
  double least = infinity;
  for (const Space::Location &location : found)
    least = std::min(least, location.distance);
  least = space.comm().min(least);
  double highest = -infinity;
  for (const Space::Location &location : found)
    if (location.distance <= least + 1e-10)
      highest = std::max<double>(highest, space.cell_regions[location.cell]);
  const auto region = static_cast<int>(space.comm().max(highest));
  const std::optional<int> only = formula.depends_on(Variable::region) ? std::optional(region) : std::nullopt;
  const Space &shown = *discretisation->shown;
  const auto at_point = [&](const ConstVectorRef &nodal, int direction) -> Vector {
    return Vector::Constant(1, space.comm().dot(shown.point_weights(point, direction, only).value(), nodal));
  };
  place.resize(1, row.size() + 1);
  place << row, region;
  for (int d = 0; d < space.dimension && &shown.unmoved() != &shown; ++d)
    place(d) = at_point(shown.nodes.col(d), undifferentiated)[0];
  if (discretisation->shape)
    place = discretisation->shape->with_attributes(place, at_point);
  own_places = place.topRows(space.comm().rank() == 0 ? 1 : 0);
  for (const Unknown &unknown : unknowns)
    weights.push_back(
        discretisation->space_of(unknown.component).point_weights(point, unknown.direction, only).value());
}

const Vector &PointSite::functional(const Unknown &unknown) const {
  return weights.at(std::find(unknowns.begin(), unknowns.end(), unknown) - unknowns.begin());
}

Vector PointSite::values(const ConstVectorRef &nodal, const Unknown &unknown) const {
  return Vector::Constant(own_places.rows(), discretisation->layout->comm.dot(functional(unknown), nodal));
}

Expression PointSite::here(const Expression &formula) const {
  return at_place(formula, place);
}

} // namespace dealrom
