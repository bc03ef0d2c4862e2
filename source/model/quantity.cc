#include "model/quantity.h"

#include "core/text.h"

namespace dealrom {

Quantity::Quantity(Section &section, const Setting &setting, const std::vector<std::string> &field_names)
    : setting(setting), name(section.heading()) {
  const Entry of = section.get("Of", field_names[0], "The field.");
  at = section.get("At", "", "The point at which the field is taken.");
  mean_over = section.get("Mean over", "",
                          "Or where it is averaged: domain, a region (its name, or 'region 2') or boundaries.");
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
  const MeshDescription &mesh = setting.mesh;
  const auto over_regions = [&](int region, bool others) {
    const auto cells = space.cell_quadrature();
    Vector weights = Vector::Zero(space.cells->n_local());
    const auto inside = (cells->places.col(space.dimension).array() == region) != others;
    cells->integrate(inside.cast<double>().matrix(), undifferentiated, weights);
    return Vector(space.cells->collect(weights));
  };
  if (fold(mean_over.text) == "domain" && (mesh.collar_region || mesh.region_names.count(mean_over.text) == 0))
    return over_regions(mesh.collar_region.value_or(-1), true);

  // A bare number means a region if there is one, and otherwise a boundary.
  std::map<std::string, int> regions = mesh.region_names;
  for (const int number : space.regions) {
    regions.emplace(concat("region ", number), number);
    if (space.regions.size() > 1 || mesh.source != MeshDescription::Source::generator)
      regions.emplace(concat(number), number);
  }
  if (const auto found = regions.find(mean_over.text); found != regions.end()) {
    if (mesh.boundaries.count(mean_over.text) > 0)
      setting.log.warn(mean_over.label() + ": a region and a boundary have this name. Taking the region.");
    return over_regions(found->second, false);
  }

  std::set<int> ids;
  try {
    ids = mesh.face_ids(mean_over.text, space.face_ids);
  } catch (const InputError &error) {
    std::vector<std::string> others{"domain"};
    for (const auto &region : regions)
      if (!parse_number(region.first))
        others.push_back(region.first);
    mean_over.fail(concat(error.what(), " Besides boundaries there are: ", join(others), "."));
  }
  Vector inside(space.faces.weights.size());
  for (Index p = 0; p < inside.size(); ++p)
    inside[p] = static_cast<double>(ids.count(space.faces.ids[p]));
  return space.faces.integrate(inside);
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
