#include "model/quantity.h"

#include "core/text.h"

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
  const MeshDescription &mesh = setting.mesh;
  const auto over_regions = [&](const std::set<int> &ids) {
    const auto cells = space.cell_quadrature();
    Vector weights = Vector::Zero(space.cells->n_local());
    const Vector inside = cells->places.col(space.dimension).unaryExpr([&](double id) {
      return static_cast<double>(ids.count(static_cast<int>(id)));
    });
    cells->integrate(inside, undifferentiated, weights);
    return Vector(space.cells->collect(weights));
  };
  const Regions &regions = mesh.region_names;
  const std::string &text = mean_over.text;
  if (fold(text) == "domain" && (mesh.collar_region || regions.numbers.count(text) == 0)) {
    std::set<int> ids = space.regions;
    ids.erase(mesh.collar_region.value_or(-1));
    return over_regions(ids);
  }

  // A file's own name may begin with one of these words too.
  const std::size_t gap = regions.numbers.count(text) + regions.sets.count(text) + mesh.boundaries.count(text) > 0
                              ? std::string::npos
                              : text.find_first_of(" \t");
  const std::string kind = gap == std::string::npos ? "" : fold(text.substr(0, gap));
  const bool says_kind = kind == "region" || kind == "boundary";
  const std::string part = says_kind ? trim(text.substr(gap)) : text;
  const bool is_boundary = mesh.source == MeshDescription::Source::file
                               ? find_loosely(mesh.boundaries, part) != mesh.boundaries.end()
                               : std::any_of(space.face_ids.outer.begin(), space.face_ids.outer.end(),
                                             [&](int id) { return concat(id) == part; });
  // A bare number means a region if there is one, unless that is all of a generator's mesh, or we have made it up.
  const bool is_number = parse_number(part).has_value();
  const bool leaves_to_boundary = (mesh.source == MeshDescription::Source::generator && space.regions.size() == 1) ||
                                  (is_number && is_boundary && !regions.numbered_by_us.empty()) ||
                                  (fold(part) == "all" && regions.numbers.count(part) == 0);
  const bool may_be_region = says_kind ? kind == "region" : !leaves_to_boundary;
  if (const std::optional<std::set<int>> ids = may_be_region ? regions.find(part, space.regions) : std::nullopt) {
    const std::string cure = concat("Write 'region ", part, "' or 'boundary ", part, "'.");
    if (is_boundary && !says_kind && find_loosely(regions.sets, part) != regions.sets.end())
      mean_over.fail("a set of cells and a boundary have this name. " + cure);
    if (is_boundary && !says_kind && mesh.source != MeshDescription::Source::box)
      setting.log.warn(
          concat(mean_over.label(), ": a region and a boundary have this name. Taking the region. ", cure));
    if (const std::optional<double> number = parse_number(part); number && !regions.numbered_by_us.empty())
      setting.log.warn(concat(mean_over.label(), ": ", regions.doubt_about(*number, space.regions)));
    return over_regions(*ids);
  }

  std::vector<std::string> others = regions.names();
  for (const int id : space.regions)
    if (id == regions.number_of(id))
      others.push_back(concat("region ", id));
  if (says_kind && kind == "region")
    mean_over.fail(concat("the mesh has no region '", part, "'. ", suggest(part, others)));
  std::set<int> ids;
  try {
    ids = mesh.face_ids(part, space.face_ids);
  } catch (const InputError &error) {
    others.resize(std::min<std::size_t>(others.size(), 60));
    mean_over.fail(concat(error.what(), " Besides boundaries there are: domain, ", join(others), "."));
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
