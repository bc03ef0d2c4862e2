#include "model/quantity.h"

#include "core/text.h"
#include "model/mesh_part.h"

namespace dealrom {

Quantity::Quantity(Section &section, const Setting &setting, const std::vector<std::string> &field_names)
    : setting(setting), name(section.heading()) {
  const Entry of = section.get("Of", field_names[0], "The field.");
  at = section.get("At", "", "The point at which the field is taken.");
  mean_over = section.get(
      "Mean over", "",
      "Or where it is averaged: domain, a region or boundaries. 'region 2' and 'boundary 2' tell them apart.");
  const Entry tolerance =
      section.get("Tolerance", "", "The largest error, in its units. Default: Reduction's Tolerance times its spread.");
  section.check_all_known();
  if (!tolerance.empty() && !(limit.emplace(tolerance.real(setting.symbols)) > 0))
    tolerance.fail("it must be positive.");
  check_quantity_name(name, setting.parameters);
  component = static_cast<int>(std::find(field_names.begin(), field_names.end(), of.text) - field_names.begin());
  if (component == count(field_names))
    of.fail("there is no field '" + of.text + "'. " + suggest(of.text, field_names));
  if (field_names.size() > 1 && !of.is_set)
    section.fail("say which field it is of. Add 'set Of = " + field_names[0] + "'.");
  if (at.empty() == mean_over.empty())
    section.fail("set exactly one of 'At' and 'Mean over'.");
  if (!at.empty())
    point = at.reals(setting.symbols, setting.dimension);
}

Vector Quantity::mean_weights(const Space &space) const {
  const MeshPart part = find_part(mean_over, setting, space);
  const auto indicator = [&](auto id) { return static_cast<double>(part.ids.count(static_cast<int>(id))); };
  if (part.of_faces)
    return space.faces.integrate(
        Eigen::VectorXi::Map(space.faces.ids.data(), count(space.faces.ids)).unaryExpr(indicator));
  const auto cells = space.cell_quadrature();
  Vector weights = Vector::Zero(space.cells->n_local());
  cells->integrate(cells->places.col(space.dimension).unaryExpr(indicator), undifferentiated, weights);
  return space.cells->collect(weights);
}

void Quantity::add_to(FullModel &model) const {
  const Space &space = model.discretisation->space_of(component);
  const std::optional<Vector> weights = at.empty() ? mean_weights(space) : space.point_weights(point);
  if (!weights)
    at.fail("the point (" + at.text + ") is outside the mesh. Move it inside.");
  const double total = model.comm().sum(weights->sum());
  if (!(total > 0))
    mean_over.fail("'" + mean_over.text + "' has no cells. Name another part of the mesh.");
  model.add_quantity(name, model.discretisation->dual_of(component, *weights) / total);
  if (limit)
    model.quantity_limits[name.text] = *limit;
}

} // namespace dealrom
