#include "mesh/file_geometry.h"

#include "core/text.h"

#include <Eigen/Geometry>
#include <dealrom/core/errors.h>

#include <utility>

namespace dealrom {
namespace {

using Corners = FileCells::Corners;

Corners corners_at(const FileMesh::Element &cell, const Shape::Corners &some) {
  Corners corners(some.size());
  std::transform(some.begin(), some.end(), corners.begin(), [&](int i) { return cell.nodes[i]; });
  return corners;
}

bool has_repeats(Corners corners) {
  std::sort(corners.begin(), corners.end());
  return std::adjacent_find(corners.begin(), corners.end()) != corners.end();
}

/// The areas, with their signs, on the two sides of the diagonal from a quadrilateral's first corner.
std::array<double, 2> halves_of(const Corners &quadrilateral, const FileCells &cells) {
  const auto from_first = [&](int i) {
    return Eigen::Vector3d(cells.point(quadrilateral[i]) - cells.point(quadrilateral[0]));
  };
  return {from_first(1).cross(from_first(2))[2], from_first(2).cross(from_first(3))[2]};
}

/// A quadrilateral is cut from its lowest vertex, unless that leaves a sliver and the other diagonal is better.
std::vector<Corners> cut_in_plane(Corners polygon, const FileCells &cells, FileMesh &file) {
  constexpr double sliver = 0.02;
  if (polygon.size() < 4)
    return {polygon};
  const auto balance = [&](const Corners &turned) {
    const auto [a, b] = halves_of(turned, cells);
    return a * b / ((a + b) * (a + b));
  };
  std::rotate(polygon.begin(), std::min_element(polygon.begin(), polygon.end()), polygon.end());
  if (const Corners other{polygon[1], polygon[2], polygon[3], polygon[0]};
      balance(polygon) < sliver && balance(other) > 2 * balance(polygon)) {
    polygon = other;
    file.treatment = "quadrilaterals are not cut into slivers";
  }
  if (!(balance(polygon) > 0))
    return {{polygon[0]}};
  return {{polygon[0], polygon[1], polygon[2]}, {polygon[0], polygon[2], polygon[3]}};
}

/// A solid is cut into cones from its lowest vertex, over the faces that do not hold it. A cell that cannot be cut
/// gives too few corners.
std::vector<Corners> simplices_of(const FileMesh::Element &cell, const FileCells &cells, FileMesh &file) {
  if (cell.shape->n_corners == cell.shape->dimension + 1)
    return {cell.nodes};
  if (cell.shape->dimension == 2)
    return cut_in_plane(without_repeats(cell.nodes), cells, file);
  const unsigned tip = *std::min_element(cell.nodes.begin(), cell.nodes.end());
  std::vector<Corners> result;
  for (const Shape::Corners &some : cell.shape->faces)
    if (const Corners face = without_repeats(corners_at(cell, some));
        face.size() > 2 && std::count(face.begin(), face.end(), tip) == 0)
      for (const Corners &triangle : triangles_of(face))
        result.push_back({tip, triangle[0], triangle[1], triangle[2]});
  return result.empty() ? std::vector<Corners>{{tip}} : result;
}

/// Adds where a curved cell has the middles between any two of its corners, and those of its faces and of itself.
void add_middles(const FileMesh::Element &cell, const FileMesh::Element &element, const FileMesh &file,
                 CoarseMesh &mesh) {
  const Shape &shape = *cell.shape;
  std::vector<Shape::Corners> spans = shape.edges;
  spans.insert(spans.end(), shape.centres.begin(), shape.centres.end());
  const auto straight = [&](const Shape::Corners &span) {
    Eigen::Vector3d sum = Eigen::Vector3d::Zero();
    for (const int corner : span)
      sum += Eigen::Vector3d(file.nodes[element.nodes[corner]].data());
    return Eigen::Vector3d(sum / count(span));
  };
  Eigen::Matrix3Xd bulges = Eigen::Matrix3Xd::Zero(3, count(spans));
  double size = 0;
  for (int k = 0; k < count(spans); ++k) {
    size = std::hypot(size, (straight(spans[k]) - straight({0})).norm());
    if (const int i = shape.n_corners + k; i < count(element.nodes) && element.nodes[i] != FileMesh::no_node)
      bulges.col(k) = Eigen::Vector3d(file.nodes[element.nodes[i]].data()) - straight(spans[k]);
    else // It is blended from the middles around it.
      for (int j = 0; j < k; ++j)
        if (spans[j].size() < spans[k].size() && std::all_of(spans[j].begin(), spans[j].end(), [&](int c) {
              return std::count(spans[k].begin(), spans[k].end(), c) > 0;
            }))
          bulges.col(k) += (2 * spans[j].size() == spans[k].size() ? 0.5 : -0.25) * bulges.col(j);
  }
  // Files are often rounded to six or seven digits.
  if (bulges.norm() <= 1e-6 * size)
    return;
  for (int k = 0; k < count(spans); ++k) {
    const Corners corners = corners_at(cell, spans[k]);
    std::vector<Corners> keys{corners};
    // The diagonals of a quadrilateral and of a hexahedron meet in its middle.
    for (std::size_t i = 0; corners.size() > 2 && i < corners.size() / 2; ++i)
      keys.push_back({corners[i], corners[(corners.size() == 8 ? 4 : 0) + (i + 2) % 4]});
    for (const Corners &key : has_repeats(corners) ? std::vector<Corners>() : keys)
      Eigen::Vector3d::Map(mesh.middles[CoarseMesh::key_of(key)].data()) = straight(spans[k]) + bulges.col(k);
  }
}

bool is_folded(const CurvedCell &cell, int dimension, bool simplex) {
  constexpr int n = 5;
  double least = infinity;
  double most = 0;
  for (int k = 0; k < n * n * (dimension == 3 ? n : 1); ++k) {
    const Eigen::Vector3i steps(k % n, k / n % n, k / (n * n));
    if (simplex && steps.sum() >= n)
      continue;
    Eigen::Matrix3d jacobian;
    cell.position(steps.cast<double>() / (n - 1), &jacobian);
    least = std::min(least, jacobian.determinant());
    most = std::max(most, jacobian.determinant());
  }
  // At the tip of a crack the determinant is zero on purpose.
  return least < -1e-6 * most || most == 0;
}

/// Takes the curves off each cell that they fold, and then off the neighbours that this folds.
void straighten_folded_cells(CoarseMesh &mesh, const FileCells &cells, FileMesh &file) {
  std::vector<bool> is_touched(mesh.vertices.size(), true);
  int n_folded = 0;
  std::string first_place;
  for (int n_before = -1; !mesh.middles.empty() && std::exchange(n_before, n_folded) != n_folded;) {
    const std::vector<bool> was_touched = std::exchange(is_touched, std::vector<bool>(mesh.vertices.size()));
    for (const CoarseMesh::Cell &cell : mesh.cells) {
      const Corners &v = cell.vertices;
      const std::optional<CurvedCell> curved =
          std::any_of(v.begin(), v.end(), [&](unsigned i) { return was_touched[i]; })
              ? mesh.curved_cell(v, cells.dimension)
              : std::nullopt;
      if (!curved || !is_folded(*curved, cells.dimension, count(v) == cells.dimension + 1))
        continue;
      std::size_t n_erased = 0;
      for (unsigned subset = 1; subset < 1U << v.size(); ++subset) {
        CoarseMesh::Key key;
        for (std::size_t i = 0; i < v.size(); ++i)
          if ((subset >> i) % 2 == 1)
            is_touched[key.emplace_back(v[i])] = true;
        n_erased += mesh.middles.erase(CoarseMesh::key_of(key));
      }
      if (n_erased > 0 && n_folded++ == 0)
        first_place = cells.place_text(cells.point(v[0]));
    }
  }
  if (n_folded > 0)
    file.warn(concat("the curves of ", counted(n_folded, "cell"), " fold over, as at ", first_place,
                     ", and are made straight. Mesh more finely there, or let gmsh optimise its high-order cells."));
}

/// Turning each cell the right way round would hide one that lies folded back over its neighbour.
void check_sides(const FileCells &cells, FileMesh &file) {
  for (const FileCells::Face &face : cells.faces) {
    if (face.neighbour == FileCells::none || (cells.dimension == 3 && face.key[3] != FileCells::none))
      continue;
    Eigen::Matrix3d edges = Eigen::Matrix3d::Identity();
    const Eigen::Vector3d origin = cells.point(face.key[0]);
    for (int d = 1; d < cells.dimension; ++d)
      edges.col(d) = (cells.point(face.key[d]) - origin).normalized();
    const auto side_of = [&](unsigned cell) {
      edges.col(0).setZero();
      for (const unsigned corner : cells.cells[cell].nodes)
        edges.col(0) += cells.point(corner) - origin;
      return edges.determinant() > 0;
    };
    if (side_of(face.cell) == side_of(face.neighbour))
      return file.warn("two cells overlap at " + cells.place_text(origin) + ", so the mesh is tangled. Mesh it again.");
  }
}

} // namespace

std::vector<Corners> triangles_of(Corners polygon) {
  if (polygon.size() < 4)
    return {polygon};
  std::rotate(polygon.begin(), std::min_element(polygon.begin(), polygon.end()), polygon.end());
  return {{polygon[0], polygon[1], polygon[2]}, {polygon[0], polygon[2], polygon[3]}};
}

int orientation_of(const Corners &v, const std::vector<CoarseMesh::Position> &points, int dimension) {
  const bool simplex = count(v) == dimension + 1;
  int n_positive = 0;
  const int n_corners = simplex ? 1 : count(v);
  for (int corner = 0; corner < n_corners; ++corner) {
    Eigen::Matrix3d edges = Eigen::Matrix3d::Identity();
    for (int d = 0; d < dimension; ++d) {
      const int from = simplex ? 0 : corner & ~(1 << d);
      const int to = simplex ? d + 1 : corner | (1 << d);
      edges.col(d) = (Eigen::Vector3d(points[v[to]].data()) - Eigen::Vector3d(points[v[from]].data())).normalized();
    }
    if (!(std::abs(edges.determinant()) > 1e-12))
      return 0;
    n_positive += edges.determinant() > 0 ? 1 : 0;
  }
  return n_positive == n_corners ? 1 : n_positive == 0 ? -1 : 0;
}

CoarseMesh take_geometry(const FileCells &cells, const std::vector<int> &regions, FileMesh &file) {
  const int dim = cells.dimension;
  bool cubes = std::all_of(cells.cells.begin(), cells.cells.end(), [&](const FileMesh::Element &cell) {
    return count(cell.nodes) == 1 << dim && !has_repeats(cell.nodes);
  });
  for (auto cell = cells.cells.begin(); cubes && dim == 2 && cell != cells.cells.end(); ++cell)
    if (const Corners &v = cell->nodes; orientation_of({v[0], v[1], v[3], v[2]}, cells.vertices, 2) == 0) {
      cubes = false;
      file.warn("the quadrilateral at " + cells.place_text(cells.point(v[0])) +
                " is not convex, so all are cut into triangles.");
    }
  CoarseMesh mesh;
  mesh.vertices = cells.vertices;
  for (std::size_t c = 0; c < cells.cells.size(); ++c) {
    const FileMesh::Element &cell = cells.cells[c];
    for (Corners v : cubes ? std::vector<Corners>{cell.nodes} : simplices_of(cell, cells, file)) {
      for (std::size_t face = 0; cubes && face + 3 < v.size(); face += 4)
        std::swap(v[face + 2], v[face + 3]);
      const int orientation = count(v) > dim ? orientation_of(v, mesh.vertices, dim) : 0;
      if (orientation == 0)
        throw InputError("the cell at " + cells.place_text(cells.point(v[0])) + " is flat or folded. Mesh it again.");
      for (std::size_t corner = 0; orientation < 0 && corner < (cubes ? v.size() : 1); corner += 2)
        std::swap(v[corner], v[corner + 1]);
      mesh.cells.push_back({std::move(v), regions[c]});
    }
    if (const FileMesh::Element &element = file.elements[cells.elements[c]];
        dim > 1 && element.nodes.size() > cell.nodes.size())
      add_middles(cell, element, file, mesh);
  }
  check_sides(cells, file);
  if (file.highest_order > 2 && !mesh.middles.empty())
    file.warn(
        concat("the mesh has order ", file.highest_order, ", and its curved cells are taken to be of second order."));
  straighten_folded_cells(mesh, cells, file);
  return mesh;
}

} // namespace dealrom
