#include "mesh/mesh_file.h"

#include "core/text.h"

#include <Eigen/LU>

namespace dealrom {
namespace {

using Corners = std::vector<unsigned>;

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

/// A polygon as triangles from its lowest vertex, so that the cells on both sides of it cut it alike.
std::vector<Corners> triangles_of(Corners polygon) {
  if (polygon.size() < 4)
    return {polygon};
  std::rotate(polygon.begin(), std::min_element(polygon.begin(), polygon.end()), polygon.end());
  return {{polygon[0], polygon[1], polygon[2]}, {polygon[0], polygon[2], polygon[3]}};
}

/// A pyramid, prism or hexahedron as cones from its lowest vertex over the faces that do not hold it.
std::vector<Corners> tetrahedra_of(const Corners &cell) {
  static const std::map<std::size_t, std::vector<Corners>> faces{
      {5, {{0, 1, 2, 3}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}}},
      {6, {{0, 1, 2}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}}},
      {8, {{0, 1, 2, 3}, {4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}}}};
  if (faces.count(cell.size()) == 0)
    return {cell};
  const unsigned tip = *std::min_element(cell.begin(), cell.end());
  std::vector<Corners> result;
  for (Corners face : faces.at(cell.size())) {
    for (unsigned &corner : face)
      corner = cell[corner];
    if (std::find(face.begin(), face.end(), tip) == face.end())
      for (const Corners &triangle : triangles_of(face))
        result.push_back({tip, triangle[0], triangle[1], triangle[2]});
  }
  return result;
}

/// Leaves out the vertices that are no cell's corners, with the faces that have them.
void drop_unused(RawMesh &raw) {
  std::vector<int> numbers(raw.vertices.size(), -1);
  std::vector<std::array<double, 3>> used;
  for (CoarseMesh::Cell &cell : raw.cells)
    for (unsigned &v : cell.vertices) {
      if (numbers[v] < 0) {
        numbers[v] = static_cast<int>(used.size());
        used.push_back(raw.vertices[v]);
      }
      v = numbers[v];
    }
  raw.vertices = std::move(used);
  for (const auto &[old_key, middle] : std::exchange(raw.middles, {})) {
    CoarseMesh::Key key = old_key;
    for (unsigned &v : key)
      v = numbers[v];
    raw.middles.emplace(CoarseMesh::key_of(key), middle);
  }
  for (RawMesh::Face &face : raw.faces)
    for (unsigned &v : face.vertices)
      if (numbers[v] < 0)
        face.groups.clear();
      else
        v = numbers[v];
}

void flatten(std::vector<std::array<double, 3>> &vertices, int dim) {
  auto points = Eigen::Matrix3Xd::Map(vertices[0].data(), 3, static_cast<Eigen::Index>(vertices.size()));
  const Eigen::Vector3d extent = points.rowwise().maxCoeff() - points.rowwise().minCoeff();
  if (extent.tail(3 - dim).sum() > 1e-8 * extent.sum())
    throw InputError(dim == 1 ? "the mesh does not lie along the x axis. Move it there."
                              : "the mesh does not lie in the x-y plane. Move it there, or mesh the volume.");
  points.bottomRows(3 - dim).setZero();
}

void take_cells(const RawMesh &raw, MeshDescription &mesh) {
  const int dim = mesh.dimension;
  mesh.simplices = std::any_of(raw.cells.begin(), raw.cells.end(),
                               [&](const CoarseMesh::Cell &cell) { return cell.vertices.size() != 1U << dim; });
  for (const CoarseMesh::Cell &cell : raw.cells)
    for (Corners v : !mesh.simplices ? std::vector<Corners>{cell.vertices}
                     : dim == 2      ? triangles_of(cell.vertices)
                                     : tetrahedra_of(cell.vertices)) {
      for (std::size_t face = 0; !mesh.simplices && face + 3 < v.size(); face += 4)
        std::swap(v[face + 2], v[face + 3]);
      if (v.size() != (mesh.simplices ? dim + 1 : 1U << dim) || !orient(v, raw.vertices, dim)) {
        const auto &p = raw.vertices[v[0]];
        throw InputError(concat("the cell at (", p[0], ", ", p[1], ", ", p[2], ") is flat or folded. Mesh it again."));
      }
      mesh.coarse.cells.push_back({std::move(v), cell.region});
    }
}

/// Each combination of groups that some face lies in gets a boundary id.
void take_faces(const RawMesh &raw, MeshDescription &mesh) {
  std::map<Corners, std::set<int>> faces;
  for (const RawMesh::Face &face : raw.faces)
    for (Corners key : mesh.simplices ? triangles_of(face.vertices) : std::vector<Corners>{face.vertices}) {
      std::sort(key.begin(), key.end());
      if (!face.groups.empty())
        faces[key].insert(face.groups.begin(), face.groups.end());
    }
  std::map<std::set<int>, int> ids;
  for (const auto &[key, groups] : faces)
    mesh.coarse.face_ids[key] = ids.emplace(groups, ids.size() + 1).first->second;
  for (const auto &[groups, id] : ids)
    for (const int group : groups) {
      mesh.boundaries[std::to_string(group)].insert(id);
      if (const auto name = raw.boundary_names.find(group); name != raw.boundary_names.end())
        mesh.boundaries[name->second].insert(id);
    }
}

} // namespace

void read_mesh_file(const std::filesystem::path &file, MeshDescription &mesh, Log &log) {
  const std::string kind = fold(file.extension());
  RawMesh raw =
      kind == ".inp" || kind == ".vtk" ? read_with_deal_ii(file, mesh.dimension) : read_gmsh(file, mesh.dimension, log);
  drop_unused(raw);
  flatten(raw.vertices, mesh.dimension);
  take_cells(raw, mesh);
  take_faces(raw, mesh);
  mesh.coarse.vertices = std::move(raw.vertices);
  mesh.coarse.middles = std::move(raw.middles);
  for (const auto &[number, name] : raw.region_names)
    mesh.region_names[name] = number;
}

} // namespace dealrom
