#include "model/mesh_part.h"

#include "core/text.h"

namespace dealrom {
namespace {

/// The ids of the region that a name without "region" or "boundary" before it means, if it means one.
std::optional<std::set<int>> region_of_bare_name(const Entry &entry, const Setting &setting, const Space &space) {
  const MeshDescription &mesh = setting.mesh;
  const Regions &regions = mesh.region_names;
  const std::string &name = entry.text;
  std::optional<std::set<int>> ids = regions.find(name, space.regions);
  const std::string cure = concat("Write 'region ", name, "'");
  if (fold(name) == "domain" && (mesh.collar_region || regions.numbers.count(name) == 0)) {
    std::set<int> all = space.regions;
    all.erase(mesh.collar_region.value_or(-1));
    if (ids && *ids != all)
      setting.log.warn(concat(entry.label(), " is taken as the whole mesh. ", cure, " for the file's set."));
    return all;
  }
  const bool is_generated = mesh.source == MeshDescription::Source::generator;
  if (!ids || (is_generated && space.regions.size() == 1) || (fold(name) == "all" && regions.numbers.count(name) == 0))
    return std::nullopt;
  const std::set<int> &outer = space.face_ids.outer;
  const bool is_boundary = is_generated
                               ? std::any_of(outer.begin(), outer.end(), [&](int id) { return concat(id) == name; })
                               : find_loosely(mesh.boundaries, name) != mesh.boundaries.end();
  if (!is_boundary)
    return ids;
  // The file's own number counts before one that we have given.
  if (parse_number(name) && !regions.numbered_by_us.empty())
    return std::nullopt;
  if (find_loosely(regions.sets, name) != regions.sets.end())
    entry.fail(concat("a set of cells and a boundary have this name. ", cure, " or 'boundary ", name, "'."));
  setting.log.warn(concat(entry.label(), ": a region and a boundary have this name. Taking the region. ", cure,
                          " or 'boundary ", name, "'."));
  return ids;
}

} // namespace

MeshPart find_part(const Entry &entry, const Setting &setting, const Space &space, bool faces_only) {
  const MeshDescription &mesh = setting.mesh;
  const Regions &regions = mesh.region_names;
  const std::string &text = entry.text;
  // A file's own name may begin with one of the two words.
  const bool is_own = regions.numbers.count(text) + regions.sets.count(text) + mesh.boundaries.count(text) > 0;
  const std::size_t gap = is_own ? std::string::npos : text.find_first_of(" \t");
  const std::string kind = gap == std::string::npos ? "" : fold(text.substr(0, gap));
  const std::string name = kind == "region" || kind == "boundary" ? trim(text.substr(gap)) : text;
  if (faces_only)
    return {true, entry.blame([&] { return mesh.face_ids(kind == "boundary" ? name : text, space.face_ids); })};
  if (kind != "boundary")
    if (const auto ids =
            kind == "region" ? regions.find(name, space.regions) : region_of_bare_name(entry, setting, space)) {
      if (const std::optional<double> number = parse_number(name); number && !regions.numbered_by_us.empty())
        setting.log.warn(concat(entry.label(), ": ", regions.doubt_about(*number, space.regions)));
      return {false, *ids};
    }

  std::vector<std::string> others = regions.names();
  for (const int id : space.regions)
    if (id == regions.number_of(id))
      others.push_back(concat("region ", id));
  if (kind == "region")
    entry.fail(concat("the mesh has no region '", name, "'. ", suggest(name, others)));
  try {
    return {true, mesh.face_ids(name, space.face_ids)};
  } catch (const InputError &error) {
    others.resize(std::min<std::size_t>(others.size(), 60));
    entry.fail(concat(error.what(), " Besides boundaries there are: domain, ", join(others), "."));
  }
}

} // namespace dealrom
