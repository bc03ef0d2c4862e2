#include "mesh/mesh_description.h"

#include "core/text.h"
#include "mesh/mesh_file.h"

#include <algorithm>
#include <cmath>

namespace dealrom {
namespace {

/// One count for each direction, or one for all.
std::vector<unsigned> counts(const Entry &entry, const Symbols &symbols, int dimension) {
  std::vector<unsigned> values;
  for (const Entry &piece : entry.pieces(',', entry.pieces(',').size() == 1 ? 1 : dimension))
    values.push_back(piece.integer(symbols, 1, 1'000'000'000));
  values.resize(dimension, values[0]);
  return values;
}

} // namespace

MeshDescription MeshDescription::read(Section &section, int dimension, Symbols &symbols, Log &log) {
  const auto repeated = [&](const char *value) { return join(std::vector<std::string>(dimension, value)); };
  const Entry lower = section.get("Lower corner", repeated("0"), "A box's lowest corner.");
  const Entry upper = section.get("Upper corner", repeated("1"), "A box's highest corner.");
  const Entry cells = section.get("Cells",
                                  dimension == 1   ? "128"
                                  : dimension == 2 ? "32"
                                                   : "16",
                                  "A box's cells in each direction, or one number for all.");
  const Entry regions = section.get("Regions", "1", "A box's blocks in each direction, numbered from 1, x fastest.");
  const Entry type = section.get("Cell type", "cube", "cube or simplex, for a box or a generator.");
  const Entry file = section.get("File", "", "A gmsh .msh, Abaqus .inp or VTK file, in place of a box.");
  MeshDescription mesh;
  mesh.generator = section.get("Generator", "", "A function of deal.II's GridGenerator, in place of a box.");
  mesh.arguments = section.get("Generator arguments", "", "All of its arguments, separated by ':'.");
  const Entry refinements = section.get("Refinements", "0", "How often every cell is halved in each direction.");
  section.check_all_known();

  mesh.dimension = dimension;
  mesh.simplices = type.choice({"cube", "simplex"}) == 1 && dimension > 1;
  mesh.refinements = refinements.integer(symbols, 0, 30);
  mesh.size_entry = mesh.refinements > 0 ? refinements : cells;
  std::vector<Entry> unused{lower, upper, cells, regions};
  if (!file.empty()) {
    if (!mesh.generator.empty())
      mesh.generator.fail("a File is set too. Keep one of the two.");
    mesh.source = Source::file;
    unused.insert(unused.end(), {type, mesh.arguments});
    file.blame([&] { read_mesh_file(file.path(), mesh, log); });
    for (const auto &[name, number] : mesh.region_names)
      if (is_identifier(name) && !symbols.knows(name))
        symbols.define(name, number);
      else
        log.warn(concat(file.label(), ": the region name '", name, "' is taken, or cannot stand in an expression. ",
                        "Write its number, ", number, "."));
    // A resolved parameter file lies in another folder.
    section.set("File", std::filesystem::absolute(file.path()).string(), file.origin);
  } else if (!mesh.generator.empty())
    mesh.source = Source::generator;
  else {
    unused = {mesh.arguments};
    mesh.lower = lower.reals(symbols, dimension);
    mesh.upper = upper.reals(symbols, dimension);
    mesh.cells = counts(cells, symbols, dimension);
    mesh.regions = counts(regions, symbols, dimension);
    const std::array<const char *, 6> sides{"left", "right", "bottom", "top", "back", "front"};
    for (int side = 0; side < 2 * dimension; ++side)
      mesh.boundaries[sides[side]] = {side};
    for (int d = 0; d < dimension; ++d) {
      if (mesh.upper[d] <= mesh.lower[d])
        (upper.is_set ? upper : lower).fail("Upper corner must be above Lower corner in every direction.");
      if ((std::uint64_t{mesh.cells[d]} << mesh.refinements) % mesh.regions[d] != 0)
        log.warn(regions.label() + ": the blocks cut through cells, and each cell goes to the block of its centre. "
                                   "Make Cells a multiple of Regions.");
    }
  }
  for (const Entry &entry : unused)
    if (entry.is_set)
      log.warn(entry.label() + " has no effect on this kind of mesh.");
  return mesh;
}

int MeshDescription::box_region(const double *point) const {
  int number = 0;
  for (int d = dimension - 1; d >= 0; --d) {
    const int n = static_cast<int>(regions[d]);
    number = number * n + std::min(static_cast<int>(n * (point[d] - lower[d]) / (upper[d] - lower[d]) + 1e-9), n - 1);
  }
  return number + 1;
}

std::set<int> MeshDescription::boundary_ids(const std::string &list, const std::set<int> &present) const {
  std::map<std::string, std::set<int>> known = boundaries;
  if (source != Source::file)
    for (const int id : present)
      known[std::to_string(id)] = {id};
  known.emplace("all", present);
  std::set<int> result;
  for (const std::string &name : split(list, ',')) {
    // A file's names are the user's, and keep their letter case.
    const auto found =
        known.find(known.count(name) == 0 && (source != Source::file || fold(name) == "all") ? fold(name) : name);
    if (found == known.end()) {
      std::vector<std::string> names;
      names.reserve(known.size());
      for (const auto &boundary : known)
        names.push_back(boundary.first);
      throw InputError("the mesh has no boundary '" + name + "'. " + suggest(name, names));
    }
    if (std::none_of(found->second.begin(), found->second.end(), [&](int id) { return present.count(id) > 0; }))
      throw InputError("'" + name + "' lies inside the mesh. Name a group on its boundary.");
    result.insert(found->second.begin(), found->second.end());
  }
  return result;
}

} // namespace dealrom
