#include "forms/sites.h"

#include <algorithm>

namespace dealrom {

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

PointSite::PointSite(std::shared_ptr<const Discretisation> given, const std::vector<double> &point,
                     const std::vector<Unknown> &unknowns)
    : Sites(std::move(given)), unknowns(unknowns) {
  for (const Unknown &unknown : unknowns)
    weights.push_back(discretisation->space_of(unknown.component).point_weights(point, unknown.direction).value());
  const Space &space = discretisation->space_of(0);
  const auto row = Matrix::Map(point.data(), 1, count(point));
  const std::vector<Space::Location> found = space.locate(row);
  double least = infinity;
  for (const Space::Location &location : found)
    least = std::min(least, location.distance);
  least = space.comm().min(least);
  double region = -infinity;
  for (const Space::Location &location : found)
    region = location.distance <= least + 1e-10 ? std::max<double>(region, space.cell_regions[location.cell]) : region;
  own_places.resize(1, row.size() + 1);
  own_places << row, space.comm().max(region);
  own_places.conservativeResize(space.comm().rank() == 0 ? 1 : 0, Eigen::NoChange);
}

Vector PointSite::values(const ConstVectorRef &nodal, const Unknown &unknown) const {
  const Vector &row = weights.at(std::find(unknowns.begin(), unknowns.end(), unknown) - unknowns.begin());
  return Vector::Constant(own_places.rows(), discretisation->layout->comm.dot(row, nodal));
}

} // namespace dealrom
