#pragma once

#include "mesh/curved_cell.h"

#include <array>
#include <map>
#include <set>

namespace dealrom {

/// Cells of one shape, with positive orientation and their vertices in deal.II's order.
struct CoarseMesh {
  using Position = std::array<double, 3>;
  /// An edge, a face or a cell, by its sorted vertices.
  using Key = std::vector<unsigned>;
  struct Cell {
    std::vector<unsigned> vertices;
    int region = 0;
  };

  static Key key_of(std::vector<unsigned> corners) {
    std::sort(corners.begin(), corners.end());
    return corners;
  }
  Eigen::Vector3d middle(const Key &key) const;
  /// The map of the cell with these vertices. Nothing if it is straight.
  std::optional<CurvedCell> curved_cell(const std::vector<unsigned> &corners, int dimension) const;

  std::vector<Position> vertices;
  std::vector<Cell> cells;
  /// The ids of tagged faces, on the boundary or inside. Other faces on the boundary have id 0.
  std::map<Key, int> face_ids;
  /// Where the middles of curved edges, faces and cells lie.
  std::map<Key, Position> middles;
};

/// The ids of the faces on two sides that are one.
using PeriodicPair = std::array<std::set<int>, 2>;

/// Halves all edges of the marked simplices, and as many others as keep the mesh conforming, well shaped and periodic:
/// Rivara's bisection of longest edges.
void bisect(CoarseMesh &mesh, int dimension, const std::vector<bool> &marked,
            const std::vector<PeriodicPair> &periodic);

} // namespace dealrom
