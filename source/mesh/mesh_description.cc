#include "mesh/mesh_description.h"

#include "core/files.h"
#include "core/text.h"
#include "mesh/files/formats.h"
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

bool may_name_faces(const Entry &entry) {
  return std::set<std::string>{"file", "plugins", "output directory", "quantity", "field"}.count(fold(entry.name)) == 0;
}

/// Preprocessors give the cells along a boundary its name, and naming that boundary must not set them apart.
bool may_name_cells(const Entry &entry) {
  return may_name_faces(entry) && fold(entry.name) != "boundary" && fold(entry.name) != "periodic" &&
         fold(entry.name) != "move" && fold(entry.name) != "flux through" && fold(entry.name) != "force on" &&
         fold(entry.name) != "boundaries" && fold(entry.text).rfind("boundary ", 0) != 0;
}

struct FileEntries {
  Entry file, region_array, scale, axisymmetric;
};

void read_file_mesh(const FileEntries &entries, const MeshFileOptions &options, double scale, MeshDescription &mesh,
                    Log &log) {
  const Entry &file = entries.file;
  FileMesh content;
  file.blame([&] {
    MeshSource source(file.path(), read_file(file.path()), [](const std::filesystem::path &included) {
      std::error_code ignored;
      return std::filesystem::is_regular_file(included, ignored) ? std::optional(read_file(included)) : std::nullopt;
    });
    source.region_array = entries.region_array.text;
    content = gmsh_part(source.main().text).empty() ? read_by_content(source) : read_gmsh(source);
    for (const MeshSource::File &read : source.files())
      mesh.files.emplace_back(read.name);
    take_file_mesh(content, options, mesh);
  });
  if (content.unit && std::abs(*content.unit - 1) > 1e-6 && !entries.scale.is_set)
    content.warn(
        concat("its unit of length is ", *content.unit, " m. For metres set Scale to that, and otherwise to 1."));
  if (content.axisymmetric && !entries.axisymmetric.is_set)
    content.warn("its axisymmetric elements are taken as plane ones. Set Axisymmetric to true, or else to false.");
  if (entries.region_array.is_set && content.region_hint.empty())
    log.warn(entries.region_array.label() + " has no effect on this kind of mesh.");
  for (const std::string &warning : content.warnings)
    log.warn(file.label() + ": " + warning);
  for (CoarseMesh::Position &vertex : mesh.coarse.vertices)
    Eigen::Vector3d::Map(vertex.data()) *= scale;
  for (auto &middle : mesh.coarse.middles)
    Eigen::Vector3d::Map(middle.second.data()) *= scale;
  for (auto &support : mesh.supports)
    for (Eigen::Matrix3d &piece : support.second.pieces)
      piece *= scale;
}

} // namespace

MeshDescription MeshDescription::read(Section &input, std::optional<int> given_dimension, Symbols &symbols, Log &log) {
  Section &section = input.section("Mesh");
  const int dimension = given_dimension.value_or(2);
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
  const Entry file =
      section.get("File", "", "A mesh of gmsh, Abaqus, CalculiX, VTK, UCD, UNV, NASTRAN or COMSOL, in place of a box.");
  const Entry region_array = section.get(
      "Region array", "", "The cell array of a VTK file that numbers its regions. Default: one with a usual name.");
  const Entry merge =
      section.get("Merge nodes", "",
                  "Whether a file's nodes at one place are made one. Default: no, with a warning where cells touch.");
  const Entry generator = section.get("Generator", "", "A function of deal.II's GridGenerator, in place of a box.");
  const Entry arguments = section.get("Generator arguments", "", "All of its arguments, separated by ':'.");
  MeshDescription mesh;
  const Entry refinements = section.get("Refinements", "0", "How often every cell is halved in each direction.");
  mesh.refine_where =
      section.get("Refine where", "", "A condition on x, y, z and region, for cells to be halved further.");
  const Entry local = section.get("Local refinements", "1", "How often those cells are halved.");
  const Entry scale_entry = section.get("Scale", "1", "Multiplies all coordinates: 1e-3 for a file in millimetres.");
  mesh.periodic = section.get("Periodic", "", "Pairs of boundaries that are joined, as in 'left, right; bottom, top'.");
  const Entry revolved =
      section.get("Axisymmetric", "false", "Whether x is the radius of a body that is turned about the y axis.");
  mesh.map = section.get(
      "Map", "",
      "Where each point (x, y, z) goes, with ';' between the formulas. They may name parameters and the region.");
  for (Section *move : section.named_sections("Move")) {
    const Entry displacement = move->get("Displacement", "",
                                         "Of these boundaries, with ';' between its components, of which any may be "
                                         "'free'. Other boundaries stay, and the inside follows.");
    move->check_all_known();
    if (displacement.empty())
      move->fail("say how these boundaries move. Add 'set Displacement = ...', with ';' between its components.");
    mesh.moves.push_back({move->heading(), displacement});
  }
  section.check_all_known();
  if (revolved.boolean())
    mesh.axisymmetric = revolved;

  mesh.dimension = dimension;
  mesh.simplices = type.choice({"cube", "simplex"}) == 1 && dimension > 1;
  mesh.refinements = refinements.integer(symbols, 0, 30);
  mesh.size_entry = mesh.refinements > 0 ? refinements : cells;
  const double scale = scale_entry.real(symbols);
  if (!(scale >= 1e-30 && scale <= 1e30))
    scale_entry.fail("it must be a positive number, from 1e-30 to 1e30.");
  for (const Entry &pair : mesh.periodic.pieces(';'))
    if (pair.pieces(',').size() != 2)
      pair.fail("'" + pair.text + "' is no pair. Write two boundaries with ',' between them, and ';' between pairs.");
  const std::optional<bool> merge_nodes = merge.empty() ? std::nullopt : std::optional(merge.boolean());
  std::vector<Entry> unused{lower, upper, cells, regions};
  if (!file.empty()) {
    if (!generator.empty())
      generator.fail("a File is set too. Keep one of the two.");
    mesh.source = Source::file;
    unused.insert(unused.end(), {type, arguments});
    const NameTest is_used = [&](const std::string &name) { return input.mentions(name, may_name_cells); };
    const NameTest is_boundary = [&](const std::string &name) { return input.mentions(name, may_name_faces); };
    const FileEntries entries{file, region_array, scale_entry, revolved};
    const MeshFileOptions options{given_dimension, merge_nodes, is_used, is_boundary};
    read_file_mesh(entries, options, scale, mesh, log);
    for (const std::string &warning : mesh.region_names.define_in(symbols, is_used))
      log.warn(file.label() + ": " + warning);
    // A resolved parameter file lies in another folder.
    section.set("File", std::filesystem::absolute(file.path()).string(), file.origin);
  } else if (!generator.empty()) {
    mesh.source = Source::generator;
    mesh.scale = scale;
    mesh.generator = GeneratorCall::read(generator, arguments, dimension, symbols, log);
    if (mesh.generator.colours_shell)
      mesh.treatment = "a shell has the boundary ids that deal.II documents";
    unused.insert(unused.end(), {region_array, merge});
  } else {
    unused = {arguments, region_array, merge};
    mesh.lower = lower.reals(symbols, dimension);
    mesh.upper = upper.reals(symbols, dimension);
    mesh.cells = counts(cells, symbols, dimension);
    mesh.regions = counts(regions, symbols, dimension);
    const std::array<const char *, 6> sides{"left", "right", "bottom", "top", "back", "front"};
    for (int side = 0; side < 2 * dimension; ++side)
      mesh.boundaries[sides[side]] = {side};
    for (int d = 0; d < dimension; ++d) {
      mesh.lower[d] *= scale;
      mesh.upper[d] *= scale;
      if (mesh.upper[d] <= mesh.lower[d])
        (upper.is_set ? upper : lower).fail("Upper corner must be above Lower corner in every direction.");
      if ((std::uint64_t{mesh.cells[d]} << mesh.refinements) % mesh.regions[d] != 0)
        log.warn(regions.label() + ": the blocks cut through cells, and each cell goes to the block of its centre. "
                                   "Make Cells a multiple of Regions.");
    }
  }
  if (mesh.axisymmetric && mesh.dimension == 3)
    revolved.fail("the mesh is 3D. Give its section in the plane of x and y, or remove the entry.");
  const int n_local = local.integer(symbols, 0, 20);
  if (!mesh.refine_where.empty()) {
    mesh.refining_condition = Evaluator({mesh.refine_where.expression(symbols, Variable::place)});
    mesh.local_refinements = n_local;
  } else if (local.is_set)
    local.fail("no cells are named. Set Refine where, or use Refinements for all cells.");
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

bool MeshDescription::wants_refining(const ConstMatrixRef &corners, int region) const {
  const Index n = corners.cols();
  Places places(n * (n + 1) / 2 + 1, dimension + 1);
  places.col(dimension).setConstant(region);
  places.bottomLeftCorner(1, dimension) = corners.topRows(dimension).rowwise().mean().transpose();
  for (Index j = 0, k = 0; j < n; ++j)
    for (Index i = 0; i <= j; ++i)
      places.row(k++).head(dimension) = (corners.col(i) + corners.col(j)).head(dimension) / 2;
  Vector values(places.rows());
  refining_condition.set(0, nullptr);
  refining_condition.evaluate(places, values);
  return (values.array().abs() > 0).any();
}

std::vector<PeriodicPair> MeshDescription::periodic_pairs(const std::set<int> &present) const {
  std::vector<PeriodicPair> pairs;
  std::set<int> taken;
  for (const Entry &pair : periodic.pieces(';')) {
    pairs.emplace_back();
    for (const int side : {0, 1}) {
      const std::string name = pair.pieces(',')[side].text;
      pairs.back()[side] = periodic.blame([&] { return face_ids(name, {present, {}, {}}); });
      for (const int id : pairs.back()[side])
        if (!taken.insert(id).second)
          periodic.fail("'" + name + "' has faces that are named twice. Give each side one partner.");
    }
  }
  return pairs;
}

std::vector<std::string> MeshDescription::take_supports_from(std::string &list) const {
  std::vector<std::string> found;
  std::vector<std::string> others;
  for (const std::string &name : split(list, ',')) {
    const auto support = find_loosely(supports, name);
    const auto faces = boundaries.find(name);
    if (support != supports.end() && (faces == boundaries.end() || faces->second.empty()))
      found.push_back(support->first);
    else
      others.push_back(name);
  }
  if (!found.empty())
    list = join(others);
  return found;
}

std::set<int> MeshDescription::face_ids(const std::string &list, const FaceIds &present) const {
  std::set<int> all = present.outer;
  all.insert(present.periodic.begin(), present.periodic.end());
  std::map<std::string, std::set<int>> known = boundaries;
  if (source != Source::file)
    for (const int id : all)
      known[std::to_string(id)] = {id};
  std::set<int> surface;
  std::set_difference(present.outer.begin(), present.outer.end(), present.axis.begin(), present.axis.end(),
                      std::inserter(surface, surface.end()));
  const bool has_own_all = !known.emplace("all", surface).second;
  std::set<int> result;
  for (const std::string &name : split(list, ',')) {
    const auto found = find_loosely(known, name);
    if (found == known.end() && find_loosely(supports, name) != supports.end())
      throw InputError("'" + name + "' has only points or lines, which take a solid's Displacement and nothing else. " +
                       "Name a group of faces.");
    if (found == known.end()) {
      std::vector<std::string> names;
      names.reserve(known.size());
      for (const auto &boundary : known)
        names.push_back(boundary.first);
      throw InputError("the mesh has no boundary '" + name + "'. " + suggest(name, names));
    }
    std::set<int> ids;
    const bool whole_boundary = found->first == "all" && !has_own_all;
    for (const int id : found->second) {
      if (all.count(id) > 0)
        ids.insert(id);
      if (present.inner.count(FaceIds::inside(id)) > 0 && !whole_boundary)
        ids.insert(FaceIds::inside(id));
    }
    if (ids.empty())
      throw InputError(whole_boundary ? "the mesh has no boundary, as all its sides are Periodic. Leave this out."
                                      : "'" + name + "' has no face where one is needed. Name another group.");
    result.insert(ids.begin(), ids.end());
  }
  return result;
}

} // namespace dealrom
