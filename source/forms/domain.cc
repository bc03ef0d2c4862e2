#include "forms/domain.h"

#include "fe/shape.h"

#include <list>

namespace dealrom {

namespace {

Places with_attributes(const Places &places, const Matrix &attributes) {
  DEALROM_ASSERT(attributes.cols() <= MovingShape::direction_attribute);
  Places result = Places::Zero(places.rows(), attributes.cols() + 4);
  result.leftCols(places.cols() - 1) = places.leftCols(places.cols() - 1);
  result.middleCols(3, attributes.cols()) = attributes;
  result.rightCols(1) = places.rightCols(1);
  return result;
}

} // namespace

Domain::Domain(std::shared_ptr<const Discretisation> given, bool for_parts) : Sites(std::move(given)) {
  take_cells();
  const Space &space = discretisation->space_of(0);
  for (int p = 0; p < count(space.faces.ids) && for_parts; ++p)
    if (space.face_ids.outer.count(space.faces.ids[p]) > 0)
      face_points.push_back(p);
  if (!face_points.empty()) {
    own_places.resize(n_inner() + count(face_points), space.dimension + 1);
    own_places << rules[0]->places, space.faces.places(face_points, Eigen::all);
  }
  add_shape();
}

Domain::Domain(std::shared_ptr<const Discretisation> given, const Matrix &attributes) : Sites(std::move(given)) {
  take_cells();
  own_places = with_attributes(rules[0]->places, attributes);
  add_shape();
}

Domain::Domain(std::shared_ptr<const Discretisation> given, std::vector<int> points, const Matrix &more)
    : Sites(std::move(given)), face_points(std::move(points)) {
  const FaceQuadrature &faces = discretisation->space_of(0).faces;
  Matrix attributes = faces.normals(face_points, Eigen::all);
  grow(attributes, attributes.rows(), 3);
  append_columns(attributes, more);
  own_places = with_attributes(faces.places(face_points, Eigen::all), attributes);
  add_shape();
}

void Domain::take_cells() {
  for (const Discretisation::Component &component : discretisation->components)
    rules.push_back(component.space->cell_quadrature());
}

void Domain::add_shape() {
  if (!discretisation->shape)
    return;
  const Space &space = *discretisation->shape->space;
  const auto rule = has_cells() ? space.cell_quadrature() : nullptr;
  own_places = discretisation->shape->with_attributes(
      own_places.cols() == 0 ? rules[0]->places : own_places,
      [&](const ConstVectorRef &nodal, int direction) { return sampled(space, rule.get(), nodal, direction); });
  own_places.block(n_inner(), 3 + MovingShape::direction_attribute, count(face_points), space.dimension) =
      space.faces.directions(face_points, Eigen::all);
}

Patches Domain::patches(int component) const {
  const Space &space = discretisation->space_of(component);
  return has_cells() ? Patches(space) : Patches(space, face_points);
}

Vector Domain::sampled(const Space &space, const CellQuadrature *rule, const ConstVectorRef &nodal,
                       int direction) const {
  const Vector local = space.cells->spread(nodal);
  Vector result(n_inner() + count(face_points));
  if (rule != nullptr)
    rule->interpolate(local, direction, result.head(n_inner()));
  for (int k = 0; k < count(face_points); ++k)
    result[n_inner() + k] = space.face_table(direction).row(face_points[k]).dot(local);
  return result;
}

Vector Domain::values(const ConstVectorRef &nodal, const Unknown &unknown) const {
  return sampled(discretisation->space_of(unknown.component), has_cells() ? rules[unknown.component].get() : nullptr,
                 nodal, unknown.direction);
}

Vector Domain::face_values(const ConstVectorRef &values, const Test &test) const {
  DEALROM_ASSERT(values.size() == places().rows() && (has_cells() || test.direction == undifferentiated));
  const FaceQuadrature &faces = discretisation->space_of(0).faces;
  Vector result = Vector::Zero(faces.weights.size());
  if (test.by_parts || !has_cells())
    result(face_points) = values.tail(count(face_points));
  return test.by_parts ? result.cwiseProduct(faces.normals.col(test.direction)) : result;
}

Vector Domain::integrate(const ConstVectorRef &values, const Test &test) const {
  const Space &space = discretisation->space_of(test.component);
  if (!has_cells())
    return space.faces.integrate(face_values(values, test));
  Vector local = Vector::Zero(space.cells->n_local());
  rules[test.component]->integrate(values.head(n_inner()), test.direction, local);
  if (test.by_parts)
    local = space.faces.values.transpose() * face_values(values, test).cwiseProduct(space.faces.weights) - local;
  return space.cells->collect(local);
}

Vector Domain::tested(const ConstVectorRef &nodal, const Test &test) const {
  Vector result = values(nodal, test.factor());
  if (has_cells())
    result.head(n_inner()).array() *= (test.by_parts ? -1 : 1) * rules[0]->weights.array();
  const Vector outer = face_values(test.by_parts ? values(nodal, {test.component}) : result, test);
  result.tail(count(face_points)) =
      outer(face_points).cwiseProduct(discretisation->space_of(0).faces.weights(face_points));
  return result;
}

Vector Domain::functional(const ConstVectorRef &coefficient, const Unknown &unknown) const {
  if (has_cells())
    return integrate(coefficient, {unknown.component, unknown.direction});
  const Space &space = discretisation->space_of(unknown.component);
  return space.cells->collect(Vector(space.face_table(unknown.direction).transpose() *
                                     face_values(coefficient, {}).cwiseProduct(space.faces.weights)));
}

SparseMatrix Domain::block(const std::vector<Form> &forms) const {
  const int row = forms[0].test.component;
  const int column = forms[0].unknown.component;
  const FaceQuadrature &faces = discretisation->space_of(row).faces;
  std::vector<CellQuadrature::Form> inner;
  std::list<Vector> negated;
  std::map<int, Vector> outer; // By the unknown's direction.
  for (const auto &[test, unknown, coefficient] : forms) {
    if (test.by_parts || !has_cells())
      outer.try_emplace(unknown.direction, Vector::Zero(faces.weights.size())).first->second +=
          face_values(coefficient, test);
    if (test.by_parts)
      inner.push_back({test.direction, unknown.direction, negated.emplace_back(-coefficient.head(n_inner()))});
    else
      inner.push_back({test.direction, unknown.direction, coefficient.head(n_inner())});
  }
  const Space &trial = discretisation->space_of(column);
  SparseMatrix result = has_cells() ? rules[row]->assemble(inner, *rules[column]) : SparseMatrix();
  for (const auto &[direction, coefficient] : outer)
    if (SparseMatrix part = faces.assemble(coefficient, trial.face_table(direction), *trial.cells); result.layout)
      result.add(1, part);
    else
      result = std::move(part);
  return result;
}

void Domain::assemble(const std::vector<Form> &forms, SparseMatrix &matrix) const {
  std::map<std::pair<int, int>, std::vector<Form>> blocks;
  for (const Form &form : forms)
    blocks[{form.test.component, form.unknown.component}].push_back(form);
  for (const auto &[components, some] : blocks)
    matrix.add_block(components.first, components.second, 1, block(some));
}

} // namespace dealrom
