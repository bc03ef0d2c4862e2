#include "forms/domain.h"

#include <list>

namespace dealrom {

std::vector<Unknown> unknowns_in(const std::vector<Expression> &formulas, int n_components) {
  std::vector<Unknown> result;
  for (int c = 0; c < n_components; ++c)
    for (int d = undifferentiated; d < 3; ++d)
      if (const Variable variable = Unknown{c, d}.variable(n_components);
          std::any_of(formulas.begin(), formulas.end(), [&](const Expression &e) { return e.depends_on(variable); }))
        result.push_back({c, d});
  return result;
}

Domain::Domain(std::shared_ptr<const Discretisation> given, bool for_parts) : discretisation(std::move(given)) {
  for (const Discretisation::Component &component : discretisation->components)
    rules.push_back(component.space->cell_quadrature());
  const Space &space = discretisation->space_of(0);
  for (int p = 0; p < count(space.faces.ids) && for_parts; ++p)
    if (space.face_ids.outer.count(space.faces.ids[p]) > 0)
      face_points.push_back(p);
  if (face_points.empty())
    return;
  own_places.resize(n_inner() + count(face_points), space.dimension + 1);
  own_places << rules[0]->places, space.faces.places(face_points, Eigen::all);
}

Domain::Domain(std::shared_ptr<const Discretisation> given, std::vector<int> points)
    : discretisation(std::move(given)), face_points(std::move(points)),
      own_places(discretisation->space_of(0).faces.places(face_points, Eigen::all)) {}

Patches Domain::patches(int component) const {
  const Space &space = discretisation->space_of(component);
  return has_cells() ? Patches(space) : Patches(space, face_points);
}

Vector Domain::values(const ConstVectorRef &nodal, const Unknown &unknown) const {
  DEALROM_ASSERT(has_cells() || unknown.direction == undifferentiated);
  const Space &space = discretisation->space_of(unknown.component);
  const Vector local = space.cells->spread(nodal);
  Vector result(places().rows());
  if (has_cells())
    rules[unknown.component]->interpolate(local, unknown.direction, result.head(n_inner()));
  for (int k = 0; k < count(face_points); ++k)
    result[n_inner() + k] =
        unknown.direction == undifferentiated ? space.faces.values.row(face_points[k]).dot(local) : 0;
  return result;
}

Vector Domain::on_faces(const ConstVectorRef &values, const Test &test) const {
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
    return space.faces.integrate(on_faces(values, test));
  Vector local = Vector::Zero(space.cells->n_local());
  rules[test.component]->integrate(values.head(n_inner()), test.direction, local);
  if (test.by_parts)
    local = space.faces.values.transpose() * on_faces(values, test).cwiseProduct(space.faces.weights) - local;
  return space.cells->collect(local);
}

Vector Domain::tested(const ConstVectorRef &nodal, const Test &test) const {
  Vector result = values(nodal, test.factor());
  if (has_cells())
    result.head(n_inner()).array() *= (test.by_parts ? -1 : 1) * rules[0]->weights.array();
  const Vector outer = on_faces(test.by_parts ? values(nodal, {test.component}) : result, test);
  result.tail(count(face_points)) =
      outer(face_points).cwiseProduct(discretisation->space_of(0).faces.weights(face_points));
  return result;
}

SparseMatrix Domain::block(const std::vector<Form> &forms) const {
  const int row = forms[0].test.component;
  const int column = forms[0].unknown.component;
  const FaceQuadrature &faces = discretisation->space_of(row).faces;
  std::vector<CellQuadrature::Form> inner;
  std::list<Vector> negated;
  Vector outer = Vector::Zero(faces.weights.size());
  for (const auto &[test, unknown, coefficient] : forms) {
    DEALROM_ASSERT(!test.by_parts || unknown.direction == undifferentiated);
    outer += on_faces(coefficient, test);
    if (test.by_parts)
      inner.push_back({test.direction, unknown.direction, negated.emplace_back(-coefficient.head(n_inner()))});
    else
      inner.push_back({test.direction, unknown.direction, coefficient.head(n_inner())});
  }
  const auto face_matrix = [&] { return faces.assemble(outer, discretisation->space_of(column).faces); };
  if (!has_cells())
    return face_matrix();
  SparseMatrix result = rules[row]->assemble(inner, *rules[column]);
  if (!negated.empty())
    result.add(1, face_matrix());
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
