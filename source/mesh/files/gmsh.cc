#include "mesh/files/formats.h"

#include "core/encoding.h"

#include "core/text.h"

#include <dealrom/core/errors.h>

#include <gmsh.h>

#include <fstream>
#include <map>
#include <unordered_map>

#include <unistd.h>

namespace dealrom {
namespace {

/// Some files give a physical name the dimension −1, on which gmsh crashes. It then stands for a group of any.
std::string with_valid_names(const std::string &file, std::string_view content) {
  const std::size_t first = content.find("$PhysicalNames");
  const std::size_t end = content.find("$EndPhysicalNames");
  if (first > end || end == std::string::npos || content.substr(first, end - first).find("\n-1 ") == std::string::npos)
    return std::string(content);
  Scanner text(file, content.substr(first, end - first));
  text.word();
  text.integer();
  std::vector<std::string> lines;
  while (text.has_words()) {
    const long given = text.integer();
    const std::string_view rest = text.line();
    for (int dimension = 0; dimension <= 3; ++dimension)
      if (given == dimension || given == -1)
        lines.push_back(concat(dimension, rest, "\n"));
  }
  return concat(content.substr(0, first), "$PhysicalNames\n", lines.size(), "\n", join(lines, ""), content.substr(end));
}

/// gmsh with a mesh open. gmsh runs a file without a mesh header as a script, and also runs an option file that lies
/// beside a mesh, so it is given a checked copy in an empty folder.
class OpenMesh {
public:
  OpenMesh(const std::string &file, std::string_view content) {
    DEALROM_ASSERT(content.rfind("$MeshFormat", 0) == 0 || content.rfind("$NOD", 0) == 0);
    if (content.find("$EndElements") == std::string::npos && content.find("$ENDELM") == std::string::npos)
      throw InputError("'" + file + "' is cut short: its elements never end. Save or copy it again.");
    const std::string checked = with_valid_names(file, content);
    std::string name = std::filesystem::temp_directory_path() / "dealrom-XXXXXX";
    if (::mkdtemp(name.data()) == nullptr)
      throw ComputationError("cannot make a folder like '" + name + "'. Set TMPDIR to a writable one.");
    const std::filesystem::path copy = std::filesystem::path(name) / "mesh.msh";
    if (!(std::ofstream(copy, std::ios::binary) << checked << std::flush)) {
      std::filesystem::remove_all(name);
      throw ComputationError("cannot write a copy of the mesh to '" + name + "'. Free some space, or set TMPDIR.");
    }
    gmsh::initialize(0, nullptr, false);
    gmsh::option::setNumber("General.Terminal", 0);
    std::optional<std::string> fault;
    try {
      gmsh::open(copy);
    } catch (...) { // gmsh throws strings and numbers.
      gmsh::logger::getLastError(fault.emplace());
    }
    std::filesystem::remove_all(name);
    if (fault) {
      gmsh::finalize();
      throw InputError("gmsh cannot read '" + file + "': " + *fault + ". Save it again, in format 4.1 or 2.2.");
    }
  }
  ~OpenMesh() { gmsh::finalize(); }
  OpenMesh(const OpenMesh &) = delete;
  OpenMesh &operator=(const OpenMesh &) = delete;
};

/// One of gmsh's kinds of element, and where it has the nodes that follow its corners.
struct GmshKind {
  explicit GmshKind(int type) {
    int dimension = 3;
    int n_corners = 6;
    // gmsh knows prisms above the second order in files, and not in its interface.
    if (type == 90 || type == 91 || (type >= 106 && type <= 117))
      order = type - (type < 106 ? 87 : type < 111 ? 101 : 108);
    else {
      std::string name;
      std::vector<double> reference;
      int n_nodes = 0;
      gmsh::model::mesh::getElementProperties(type, name, dimension, order, n_nodes, reference, n_corners);
    }
    shape = Shape::with_nodes(dimension, n_corners);
    order = dimension == 0 ? 1 : order;
    if (shape == nullptr || order < 1)
      throw InputError(concat("the mesh has elements of gmsh's type ", type, ", which is not read. Mesh it again."));
    edges = shape->edges;
    if (dimension == 3 && n_corners == 4)
      edges = {{0, 1}, {1, 2}, {2, 0}, {3, 0}, {3, 2}, {3, 1}};
    else if (dimension == 3) {
      for (Shape::Corners &edge : edges)
        std::sort(edge.begin(), edge.end());
      std::sort(edges.begin(), edges.end());
    }
    const std::map<int, std::vector<int>> complete{
        {10, {8}}, {12, {22, 23, 21, 24, 20, 25, 26}}, {13, {15, 17, 16}}, {14, {13}}};
    if (complete.count(type) > 0)
      centres = complete.at(type);
  }

  const Shape *shape = nullptr;
  int order = 1;
  std::vector<Shape::Corners> edges;
  std::vector<int> centres;
};

/// The entities of a partitioned mesh include copies of cells, and the seams between the partitions.
bool is_by_partitioning(int dimension, int tag) {
  std::string type;
  gmsh::model::getType(dimension, tag, type);
  int parent_dimension = -1;
  int parent = -1;
  gmsh::model::getParent(dimension, tag, parent_dimension, parent);
  return type.rfind("Ghost", 0) == 0 || parent_dimension > dimension;
}

class GmshReader {
public:
  FileMesh read() {
    std::vector<std::size_t> tags;
    std::vector<double> coordinates;
    std::vector<double> parametric;
    gmsh::model::mesh::getNodes(tags, coordinates, parametric);
    for (std::size_t i = 0; i < tags.size(); ++i)
      numbers[tags[i]] = mesh.add_node({coordinates[3 * i], coordinates[3 * i + 1], coordinates[3 * i + 2]});
    gmsh::vectorpair entities;
    gmsh::model::getEntities(entities);
    for (const auto &[dimension, tag] : entities)
      if (is_by_partitioning(dimension, tag))
        mesh.treatment = "the ghost cells and the seams of partitions are left out";
      else
        add_entity(dimension, tag);
    for (auto &group : groups)
      mesh.groups.push_back(std::move(group.second));
    mesh.has_boundary_0 = false;
    return std::move(mesh);
  }

private:
  void add_entity(int dimension, int tag) {
    const std::size_t first = mesh.elements.size();
    std::vector<int> types;
    std::vector<std::vector<std::size_t>> tags;
    std::vector<std::vector<std::size_t>> nodes;
    gmsh::model::mesh::getElements(types, tags, nodes, dimension, tag);
    for (std::size_t k = 0; k < types.size(); ++k) {
      const GmshKind kind(types[k]);
      std::vector<unsigned> given(nodes[k].size() / std::max<std::size_t>(tags[k].size(), 1));
      for (std::size_t e = 0; e < tags[k].size(); ++e) {
        for (std::size_t i = 0; i < given.size(); ++i)
          given[i] = numbers.at(nodes[k][e * given.size() + i]);
        const unsigned added = mesh.add_element(*kind.shape, given, kind.order, kind.edges);
        for (const int place : kind.centres)
          mesh.elements[added].nodes.push_back(given[place]);
      }
    }
    std::vector<int> physicals;
    gmsh::model::getPhysicalGroupsForEntity(dimension, tag, physicals);
    for (const int physical : physicals) {
      FileMesh::Group &group = groups[{dimension, std::abs(physical)}];
      group.number = std::abs(physical);
      gmsh::model::getPhysicalName(dimension, std::abs(physical), group.name);
      group.name = trim(decode_text(group.name, "a physical name"));
      for (std::size_t e = first; e < mesh.elements.size(); ++e)
        group.elements.push_back(e);
    }
  }

  FileMesh mesh;
  std::unordered_map<std::size_t, unsigned> numbers;
  std::map<std::pair<int, int>, FileMesh::Group> groups;
};

} // namespace

FileMesh read_gmsh(const MeshSource &source) {
  const OpenMesh open(source.main().name, gmsh_part(source.main().text));
  return GmshReader().read();
}

} // namespace dealrom
