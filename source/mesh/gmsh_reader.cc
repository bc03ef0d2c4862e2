#include "mesh/mesh_file.h"

#include "core/encoding.h"
#include "core/files.h"
#include "core/text.h"

#include <gmsh.h>

#include <unordered_map>

#include <unistd.h>

namespace dealrom {
namespace {

/// gmsh with a mesh open. gmsh runs a file without a mesh header as a script, and also runs an option file that lies
/// beside a mesh, so it is given a checked copy in an empty folder.
class OpenMesh {
public:
  explicit OpenMesh(const std::filesystem::path &file) {
    std::string content = read_file(file);
    if (content.rfind("\uFEFF", 0) == 0)
      content.erase(0, 3);
    if (content.rfind("$MeshFormat", 0) != 0)
      throw InputError("'" + file.string() + "' is not a gmsh mesh. Make one with 'gmsh -3 FILE.geo' (or -2, -1).");
    if (content.find("$EndElements") == std::string::npos)
      throw InputError("'" + file.string() + "' is cut short: its elements never end. Save or copy it again.");
    std::string name = std::filesystem::temp_directory_path() / "dealrom-XXXXXX";
    if (::mkdtemp(name.data()) == nullptr)
      throw ComputationError("cannot make a folder like '" + name + "'. Set TMPDIR to a writable one.");
    const std::filesystem::path copy = std::filesystem::path(name) / "mesh.msh";
    std::ofstream(copy, std::ios::binary) << content;
    gmsh::initialize(0, nullptr, false);
    gmsh::option::setNumber("General.Terminal", 0);
    bool opened = true;
    try {
      gmsh::open(copy);
    } catch (...) { // gmsh throws strings and numbers.
      opened = false;
    }
    std::filesystem::remove_all(name);
    if (!opened) {
      gmsh::finalize();
      throw InputError("gmsh cannot read '" + file.string() + "'. Save it again, in format 4.1 or 2.2.");
    }
  }
  ~OpenMesh() { gmsh::finalize(); }
  OpenMesh(const OpenMesh &) = delete;
  OpenMesh &operator=(const OpenMesh &) = delete;
};

using NodeTags = std::vector<std::size_t>;

/// Calls `visit(corners, physical groups)` for each element of a dimension.
template <typename Visitor>
void for_each_element(int dimension, const Visitor &visit) {
  gmsh::vectorpair entities;
  gmsh::model::getEntities(entities, dimension);
  for (const auto &entity : entities) {
    std::vector<int> groups;
    gmsh::model::getPhysicalGroupsForEntity(dimension, entity.second, groups);
    for (int &group : groups)
      group = std::abs(group);
    std::vector<int> types;
    std::vector<NodeTags> tags;
    std::vector<NodeTags> nodes;
    gmsh::model::mesh::getElements(types, tags, nodes, dimension, entity.second);
    for (std::size_t k = 0; k < types.size(); ++k) {
      std::string name;
      std::vector<double> reference;
      std::array<int, 4> sizes{};
      gmsh::model::mesh::getElementProperties(types[k], name, sizes[0], sizes[1], sizes[2], reference, sizes[3]);
      for (auto first = nodes[k].begin(); first != nodes[k].end(); first += sizes[2])
        visit(NodeTags(first, first + sizes[3]), groups);
    }
  }
}

void check_dimension(int dim) {
  for (int d = 3; d >= 0; --d) {
    std::vector<int> types;
    gmsh::model::mesh::getElementTypes(types, d);
    if (!types.empty() && d == dim)
      return;
    if (!types.empty())
      throw InputError(concat("the mesh has dimension ", d, " and the problem has ", dim, ". Set Dimension = ", d,
                              d < dim ? ", or put the cells in a physical group so that gmsh saves them." : "."));
  }
  throw InputError("the mesh has no cells. Mesh the geometry before saving it.");
}

std::map<int, std::string> group_names(int dimension) {
  gmsh::vectorpair groups;
  gmsh::model::getPhysicalGroups(groups, dimension);
  std::map<int, std::string> names;
  for (const auto &group : groups) {
    std::string name;
    gmsh::model::getPhysicalName(dimension, group.second, name);
    if (!trim(name).empty())
      names[std::abs(group.second)] = trim(decode_text(name, "a physical name"));
  }
  return names;
}

} // namespace

RawMesh read_gmsh(const std::filesystem::path &file, int dimension, Log &log) {
  const OpenMesh open(file);
  check_dimension(dimension);
  NodeTags tags;
  std::vector<double> coordinates;
  std::vector<double> parametric;
  gmsh::model::mesh::getNodes(tags, coordinates, parametric);
  RawMesh raw;
  std::unordered_map<std::size_t, unsigned> numbers;
  for (std::size_t i = 0; i < tags.size(); ++i) {
    numbers[tags[i]] = i;
    raw.vertices.push_back({coordinates[3 * i], coordinates[3 * i + 1], coordinates[3 * i + 2]});
  }
  const auto numbered = [&](const NodeTags &corners) {
    std::vector<unsigned> result(corners.size());
    std::transform(corners.begin(), corners.end(), result.begin(), [&](std::size_t tag) { return numbers.at(tag); });
    return result;
  };

  std::map<NodeTags, std::size_t> seen; // Format 2 repeats a cell for each of its groups.
  for_each_element(dimension, [&](NodeTags corners, const std::vector<int> &groups) {
    const CoarseMesh::Cell cell{numbered(corners),
                                groups.empty() ? 0 : *std::min_element(groups.begin(), groups.end())};
    std::sort(corners.begin(), corners.end());
    const auto [entry, is_new] = seen.emplace(corners, raw.cells.size());
    if (is_new)
      raw.cells.push_back(cell);
    int &region = raw.cells[entry->second].region;
    if (groups.size() > 1 || region != cell.region)
      log.warn("some cells of the mesh lie in several physical groups. Their region is the lowest number.");
    region = std::min(region, cell.region);
  });
  for_each_element(dimension - 1, [&](const NodeTags &corners, const std::vector<int> &groups) {
    if (!groups.empty())
      raw.faces.push_back({numbered(corners), {groups.begin(), groups.end()}});
  });
  raw.boundary_names = group_names(dimension - 1);
  raw.region_names = group_names(dimension);
  return raw;
}

} // namespace dealrom
