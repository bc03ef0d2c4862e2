#include "mesh/contacts.h"

#include "core/partition.h"
#include "mesh/box_tree.h"

#include <Eigen/Geometry>

namespace dealrom {
namespace {

/// The distance of a point from a polygon whose corners are columns, if it lies straight above that.
double height_above(const Eigen::Vector3d &point, const Eigen::Matrix3Xd &corners) {
  constexpr double slack = 1e-6;
  double least = (point - corners.rowwise().mean()).norm();
  const Eigen::Vector3d offset = point - corners.col(0);
  for (Index k = 1; k < std::max<Index>(corners.cols() - 1, corners.cols() == 2 ? 2 : 0); ++k) {
    const Eigen::Vector3d a = corners.col(k) - corners.col(0);
    // An edge in the plane is a triangle that stands on it.
    const Eigen::Vector3d b =
        corners.cols() == 2 ? Eigen::Vector3d::UnitZ() : Eigen::Vector3d(corners.col(k + 1) - corners.col(0));
    const Eigen::Vector3d normal = a.cross(b);
    const double along_a = offset.cross(b).dot(normal) / normal.squaredNorm();
    const double along_b = a.cross(offset).dot(normal) / normal.squaredNorm();
    if (along_a >= -slack && along_b >= -slack && along_a + along_b <= 1 + slack)
      least = std::min(least, std::abs(offset.dot(normal.normalized())));
  }
  return least;
}

} // namespace

std::optional<Contact> find_contact(const FileCells &cells) {
  Partition parts(cells.cells.size());
  std::vector<unsigned> owners;
  std::vector<Eigen::Matrix3Xd> polygons;
  for (const FileCells::Face &face : cells.faces)
    if (face.neighbour != FileCells::none)
      parts.join(face.cell, face.neighbour);
    else {
      const FileCells::Corners corners = cells.corners_of(face);
      owners.push_back(face.cell);
      polygons.emplace_back(3, corners.size());
      for (int k = 0; k < count(corners); ++k)
        polygons.back().col(k) = cells.point(corners[k]);
    }
  Eigen::Matrix3Xd lower(3, polygons.size());
  Eigen::Matrix3Xd upper(3, polygons.size());
  for (int f = 0; f < count(polygons); ++f) {
    lower.col(f) = polygons[f].rowwise().minCoeff();
    upper.col(f) = polygons[f].rowwise().maxCoeff();
  }
  const auto size_of = [&](int f) {
    const std::vector<unsigned> &corners = cells.cells[owners[f]].nodes;
    return cells.dimension > 1 ? (upper.col(f) - lower.col(f)).norm()
                               : 1e-3 * (cells.point(corners[1]) - cells.point(corners[0])).norm();
  };

  // Two parts that are meshed on their own cut the corners of a curved joint in different ways, by about this much.
  constexpr double gap_between_parts = 0.05;
  constexpr double gap_by_rounding = 1e-6;
  const BoxTree tree(lower, upper);
  std::optional<Contact> within_part;
  std::vector<int> near;
  for (int f = 0; f < count(polygons); ++f) {
    const Eigen::Vector3d centre = polygons[f].rowwise().mean();
    tree.find(centre, gap_between_parts * size_of(f), near);
    for (const int g : near) {
      const bool apart = parts.root(owners[f]) != parts.root(owners[g]);
      if (owners[f] == owners[g] || !(height_above(centre, polygons[g]) <=
                                      (apart ? gap_between_parts : gap_by_rounding) * std::min(size_of(f), size_of(g))))
        continue;
      if (apart)
        return Contact{centre, true};
      within_part = within_part.value_or(Contact{centre, false});
    }
  }
  return within_part;
}

void merge_nodes(FileMesh &file) {
  const Eigen::Matrix3Xd points = Eigen::Matrix3Xd::Map(file.nodes[0].data(), 3, count(file.nodes));
  Vector reach = Vector::Constant(points.cols(), infinity);
  for (const auto &[shape, nodes] : file.elements)
    for (const Shape::Corners &edge : shape->edges)
      if (const double length = (points.col(nodes[edge[0]]) - points.col(nodes[edge[1]])).norm(); length > 0)
        for (const int end : edge)
          reach[nodes[end]] = std::min(reach[nodes[end]], 1e-3 * length);
  const BoxTree tree(points, points);
  Partition same(file.nodes.size());
  std::vector<int> near;
  for (int i = 0; i < points.cols(); ++i) {
    if (reach[i] == infinity) // It is no corner.
      continue;
    tree.find(points.col(i), reach[i], near);
    for (const int j : near)
      if (reach[j] < infinity && (points.col(i) - points.col(j)).norm() <= std::min(reach[i], reach[j]))
        same.join(i, j);
  }
  const auto renumber = [&](std::vector<unsigned> &nodes) {
    for (unsigned &node : nodes)
      node = node == FileMesh::no_node ? node : same.root(node);
  };
  for (FileMesh::Element &element : file.elements)
    renumber(element.nodes);
  for (FileMesh::Group &group : file.groups)
    renumber(group.nodes);
}

} // namespace dealrom
