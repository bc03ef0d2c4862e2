#include "mesh/file_supports.h"

namespace dealrom {
namespace {

Eigen::Matrix3d piece_between(const FileMesh &file, unsigned start, unsigned middle, unsigned end) {
  const auto at = [&](unsigned node) { return Eigen::Vector3d(file.nodes[node].data()); };
  Eigen::Matrix3d piece;
  piece << at(start), middle == FileMesh::no_node ? Eigen::Vector3d((at(start) + at(end)) / 2) : at(middle), at(end);
  return piece;
}

unsigned node_or_none(const FileMesh::Element &element, std::size_t k) {
  return k < element.nodes.size() ? element.nodes[k] : FileMesh::no_node;
}

/// A set of nodes has those, and the edges of cells whose nodes are all among them.
void add_node_set(const FileCells &cells, const FileMesh &file, const std::vector<unsigned> &nodes, Support &support) {
  std::set<unsigned> inside(nodes.begin(), nodes.end());
  for (const unsigned node : inside)
    support.pieces.push_back(piece_between(file, node, node, node));
  inside.insert(FileMesh::no_node);
  for (const unsigned e : cells.elements) {
    const FileMesh::Element &cell = file.elements[e];
    for (std::size_t k = 0; k < cell.shape->edges.size(); ++k) {
      const unsigned start = cell.nodes[cell.shape->edges[k][0]];
      const unsigned middle = node_or_none(cell, cell.shape->n_corners + k);
      const unsigned end = cell.nodes[cell.shape->edges[k][1]];
      if (inside.count(start) + inside.count(middle) + inside.count(end) == 3)
        support.pieces.push_back(piece_between(file, start, middle, end));
    }
  }
}

/// From the parabola through a piece's three points.
double distance_from(const Eigen::Matrix3d &piece, const Eigen::Vector3d &point) {
  const Eigen::Vector3d slope = (piece.col(2) - piece.col(0)) / 2;
  const Eigen::Vector3d bend = (piece.col(0) + piece.col(2)) / 2 - piece.col(1);
  const auto offset = [&](double s) { return Eigen::Vector3d(piece.col(1) + s * (slope + s * bend) - point); };
  double s = 0;
  for (int iteration = 0; iteration < 12 && !slope.isZero(0); ++iteration) {
    const Eigen::Vector3d tangent = slope + 2 * s * bend;
    s = std::clamp(s - offset(s).dot(tangent) / tangent.squaredNorm(), -1.0, 1.0);
  }
  return offset(s).norm();
}

} // namespace

std::vector<int> Support::rows_on(const ConstMatrixRef &places, double size) const {
  std::vector<int> rows;
  for (int row = 0; row < places.rows(); ++row) {
    Eigen::Vector3d point = Eigen::Vector3d::Zero();
    point.head(places.cols()) = places.row(row);
    const auto holds = [&](const Eigen::Matrix3d &piece) {
      const double length = (piece.col(2) - piece.col(0)).norm();
      const double slack = 1e-9 * size + 1e-6 * length;
      return (point - piece.col(1)).norm() <= length + slack && distance_from(piece, point) <= slack;
    };
    if (std::any_of(pieces.begin(), pieces.end(), holds))
      rows.push_back(row);
  }
  return rows;
}

std::map<std::string, Support> take_supports(const FileCells &cells, const FileMesh &file, const NameTest &is_used,
                                             const std::map<std::string, std::set<int>> &boundaries) {
  std::map<std::string, Support> supports;
  for (const FileMesh::Group &group : file.groups)
    for (const std::string &name : {group.name, group.number ? std::to_string(*group.number) : ""}) {
      const auto faces = boundaries.find(name);
      if (name.empty() || fold(name) == "all" || (faces != boundaries.end() && !faces->second.empty()))
        continue;
      Support found;
      for (const unsigned e : group.elements)
        if (const FileMesh::Element &element = file.elements[e]; element.shape->dimension + 1 < cells.dimension)
          found.pieces.push_back(piece_between(file, element.nodes[0], node_or_none(element, 2),
                                               element.nodes[element.shape->n_corners - 1]));
      // `boundaries` lists the sets of nodes that are no volumes.
      const bool has_nodes = !group.nodes.empty() && faces != boundaries.end();
      if ((found.pieces.empty() && !has_nodes) || !is_used(name))
        continue;
      if (has_nodes)
        add_node_set(cells, file, group.nodes, found);
      std::vector<Eigen::Matrix3d> &all = supports[name].pieces;
      all.insert(all.end(), found.pieces.begin(), found.pieces.end());
    }
  return supports;
}

} // namespace dealrom
