#include "full/gmsh_reader.h"

#include "core/files.h"
#include "core/text.h"

#include <Eigen/LU>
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
    const std::string content = read_file(file);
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

using Corners = std::vector<std::size_t>;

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
    std::vector<Corners> tags;
    std::vector<Corners> nodes;
    gmsh::model::mesh::getElements(types, tags, nodes, dimension, entity.second);
    for (std::size_t k = 0; k < types.size(); ++k) {
      std::string name;
      std::vector<double> reference;
      std::array<int, 4> sizes{};
      gmsh::model::mesh::getElementProperties(types[k], name, sizes[0], sizes[1], sizes[2], reference, sizes[3]);
      for (auto first = nodes[k].begin(); first != nodes[k].end(); first += sizes[2])
        visit(Corners(first, first + sizes[3]), groups);
    }
  }
}

/// Mirrors a cell that is inside out. Returns false if it is flat or folded.
bool orient(std::vector<unsigned> &v, const std::vector<std::array<double, 3>> &points, int dimension) {
  const bool simplex = static_cast<int>(v.size()) == dimension + 1;
  int n_positive = 0;
  const int n_corners = simplex ? 1 : static_cast<int>(v.size());
  for (int corner = 0; corner < n_corners; ++corner) {
    Eigen::Matrix3d edges = Eigen::Matrix3d::Identity();
    for (int d = 0; d < dimension; ++d) {
      const int from = simplex ? 0 : corner & ~(1 << d);
      const int to = simplex ? d + 1 : corner | (1 << d);
      edges.col(d) = (Eigen::Vector3d(points[v[to]].data()) - Eigen::Vector3d(points[v[from]].data())).normalized();
    }
    if (!(std::abs(edges.determinant()) > 1e-12))
      return false;
    n_positive += edges.determinant() > 0 ? 1 : 0;
  }
  for (int corner = 0; n_positive == 0 && corner < n_corners; corner += 2)
    std::swap(v[corner], v[corner + 1]);
  return n_positive == 0 || n_positive == n_corners;
}

class Reader {
public:
  Reader(MeshDescription &mesh, Log &log) : mesh(mesh), dim(mesh.dimension), log(log) {
    Corners tags;
    std::vector<double> parametric;
    gmsh::model::mesh::getNodes(tags, coordinates, parametric);
    for (std::size_t i = 0; i < tags.size(); ++i)
      positions[tags[i]] = 3 * i;
  }

  void check_dimension() const {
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

  void read_cells() {
    std::vector<CoarseMesh::Cell> &cells = mesh.coarse.cells;
    std::set<Corners> seen; // Format 2 repeats a cell for each of its groups.
    for_each_element(dim, [&](const Corners &corners, const std::vector<int> &groups) {
      if (groups.size() > 1)
        log.warn("some cells of the mesh lie in several physical groups. Their region is the lowest number.");
      if (!seen.insert(corners).second)
        return;
      cells.push_back({{}, groups.empty() ? 0 : *std::min_element(groups.begin(), groups.end())});
      for (const std::size_t tag : corners)
        cells.back().vertices.push_back(vertex(tag));
    });
    const auto is_simplex = [&](const CoarseMesh::Cell &cell) {
      return static_cast<int>(cell.vertices.size()) == dim + 1;
    };
    mesh.simplices = dim > 1 && std::any_of(cells.begin(), cells.end(), is_simplex);
    check_flat();
    for (std::size_t c = 0; c < cells.size(); ++c) {
      if (mesh.simplices && dim == 2 && !is_simplex(cells[c])) {
        const CoarseMesh::Cell quad = cells[c];
        cells[c].vertices.pop_back();
        cells.push_back({{quad.vertices[0], quad.vertices[2], quad.vertices[3]}, quad.region});
      }
      std::vector<unsigned> &v = cells[c].vertices;
      if (static_cast<int>(v.size()) != (mesh.simplices ? dim + 1 : 1 << dim))
        throw InputError("the mesh has prisms, pyramids or mixed cells. Use tetrahedra alone, or hexahedra alone.");
      for (std::size_t face = 0; !mesh.simplices && face + 3 < v.size(); face += 4)
        std::swap(v[face + 2], v[face + 3]);
      if (!orient(v, mesh.coarse.vertices, dim)) {
        const auto &p = mesh.coarse.vertices[v[0]];
        throw InputError(concat("the cell at (", p[0], ", ", p[1], ", ", p[2], ") is flat or folded. Mesh it again."));
      }
    }
  }

  /// Each combination of groups that some face lies in gets a boundary id.
  void read_faces() {
    std::map<std::vector<unsigned>, std::set<int>> faces;
    for_each_element(dim - 1, [&](const Corners &corners, const std::vector<int> &groups) {
      std::vector<unsigned> key;
      for (const std::size_t tag : corners)
        if (const auto found = numbers.find(tag); found != numbers.end())
          key.push_back(found->second);
      std::sort(key.begin(), key.end());
      if (key.size() == corners.size() && !groups.empty())
        faces[key].insert(groups.begin(), groups.end());
    });
    std::map<std::set<int>, int> ids;
    for (const auto &[key, groups] : faces)
      mesh.coarse.face_ids[key] = ids.emplace(groups, ids.size() + 1).first->second;
    for (const auto &[groups, id] : ids)
      for (const int group : groups)
        for (const std::string &name : {name_of(dim - 1, group), std::to_string(group)})
          if (!name.empty())
            mesh.boundaries[name].insert(id);
  }

  void read_region_names() {
    gmsh::vectorpair groups;
    gmsh::model::getPhysicalGroups(groups, dim);
    for (const auto &group : groups)
      if (const std::string name = name_of(dim, group.second); !name.empty())
        mesh.region_names[name] = group.second;
  }

private:
  static std::string name_of(int dimension, int group) {
    std::string name;
    gmsh::model::getPhysicalName(dimension, group, name);
    return trim(name);
  }

  unsigned vertex(std::size_t tag) {
    const auto [entry, is_new] = numbers.emplace(tag, mesh.coarse.vertices.size());
    if (is_new) {
      const double *p = &coordinates[positions.at(tag)];
      mesh.coarse.vertices.push_back({p[0], p[1], p[2]});
    }
    return entry->second;
  }

  void check_flat() {
    auto &vertices = mesh.coarse.vertices;
    auto points = Eigen::Matrix3Xd::Map(vertices[0].data(), 3, static_cast<Eigen::Index>(vertices.size()));
    const Eigen::Vector3d extent = points.rowwise().maxCoeff() - points.rowwise().minCoeff();
    if (extent.tail(3 - dim).sum() > 1e-8 * extent.sum())
      throw InputError(dim == 1 ? "the mesh does not lie along the x axis. Move it there."
                                : "the mesh does not lie in the x-y plane. Move it there, or mesh the volume.");
    points.bottomRows(3 - dim).setZero();
  }

  MeshDescription &mesh;
  int dim;
  Log &log;
  std::vector<double> coordinates;
  std::unordered_map<std::size_t, std::size_t> positions;
  std::unordered_map<std::size_t, unsigned> numbers;
};

} // namespace

void read_gmsh(const std::filesystem::path &file, MeshDescription &mesh, Log &log) {
  const OpenMesh open(file);
  Reader reader(mesh, log);
  reader.check_dimension();
  reader.read_cells();
  reader.read_faces();
  reader.read_region_names();
}

} // namespace dealrom
