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

/// One of gmsh's kinds of element.
struct ElementKind {
  explicit ElementKind(int type) {
    std::string name;
    std::vector<double> reference;
    int dimension = 0;
    gmsh::model::mesh::getElementProperties(type, name, dimension, order, n_nodes, reference, n_corners);
    if (order < 2 || dimension < 2)
      return;
    for (int j = 1; j < n_corners; ++j)
      for (int i = 0; i < j; ++i)
        spans.push_back({i, j});
    if (n_corners == 1 << dimension)
      spans.push_back({0, 1, 2, 3});
    if (n_corners == 8)
      spans.insert(spans.end(),
                   {{4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}, {0, 1, 2, 3, 4, 5, 6, 7}});
    std::vector<double> middles(3 * spans.size());
    for (int k = 0; k < count(spans); ++k)
      for (const int corner : spans[k])
        for (int d = 0; d < dimension; ++d)
          middles[3 * k + d] += reference[dimension * corner + d] / count(spans[k]);
    // gmsh's numbers of the first-order triangle, quadrilateral, tetrahedron, hexahedron, prism and pyramid.
    const std::map<std::pair<int, int>, int> straight{{{2, 3}, 2}, {{2, 4}, 3}, {{3, 4}, 4},
                                                      {{3, 8}, 5}, {{3, 6}, 6}, {{3, 5}, 7}};
    for (const auto &[table, kind] :
         {std::pair{&shapes, type}, {&straight_shapes, straight.at({dimension, n_corners})}}) {
      std::vector<double> values;
      std::array<int, 2> counts{};
      gmsh::model::mesh::getBasisFunctions(kind, middles, "Lagrange", counts[0], values, counts[1]);
      *table = Matrix::Map(values.data(), count(values) / count(spans), count(spans));
    }
  }

  int order = 1, n_nodes = 0, n_corners = 0;
  /// Above the first order: some sets of corners, and the shape functions (rows) in their middles (columns).
  std::vector<std::vector<int>> spans;
  Matrix shapes, straight_shapes;
};

void take_curvature(const ElementKind &kind, const std::vector<unsigned> &nodes, RawMesh &raw) {
  Matrix offsets(3, kind.n_nodes);
  const Eigen::Vector3d origin(raw.vertices[nodes[0]].data());
  for (int i = 0; i < kind.n_nodes; ++i)
    offsets.col(i) = Eigen::Vector3d(raw.vertices[nodes[i]].data()) - origin;
  const Matrix middles = offsets.lazyProduct(kind.shapes);
  // Files are often rounded to six or seven digits.
  if ((middles - offsets.leftCols(kind.n_corners).lazyProduct(kind.straight_shapes)).norm() <= 1e-6 * middles.norm())
    return;
  for (int k = 0; k < count(kind.spans); ++k) {
    CoarseMesh::Key key;
    for (const int corner : kind.spans[k])
      key.push_back(nodes[corner]);
    Eigen::Vector3d::Map(raw.middles[CoarseMesh::key_of(key)].data()) = origin + middles.col(k);
  }
}

/// Calls `visit(kind, nodes, physical groups)` for each element of a dimension.
template <typename Visitor>
void for_each_element(int dimension, const Visitor &visit) {
  std::map<int, ElementKind> kinds;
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
      const ElementKind &kind = kinds.try_emplace(types[k], types[k]).first->second;
      for (auto first = nodes[k].begin(); first != nodes[k].end(); first += kind.n_nodes)
        visit(kind, NodeTags(first, first + kind.n_nodes), groups);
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
  for_each_element(dimension, [&](const ElementKind &kind, NodeTags corners, const std::vector<int> &groups) {
    if (!kind.spans.empty())
      take_curvature(kind, numbered(corners), raw);
    if (kind.order > 2 && !raw.middles.empty())
      log.warn(concat("the mesh has order ", kind.order, ", and its curved cells are taken to be of second order."));
    corners.resize(kind.n_corners);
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
  for_each_element(dimension - 1, [&](const ElementKind &kind, NodeTags corners, const std::vector<int> &groups) {
    corners.resize(kind.n_corners);
    if (!groups.empty())
      raw.faces.push_back({numbered(corners), {groups.begin(), groups.end()}});
  });
  raw.boundary_names = group_names(dimension - 1);
  raw.region_names = group_names(dimension);
  return raw;
}

} // namespace dealrom
