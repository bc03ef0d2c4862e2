#include "fe/gathered_mesh.h"

#include <numeric>

namespace dealrom {
namespace {

/// The numbers from 0 to `n`, sorted by a key.
template <typename Key>
std::vector<int> sorted_by(Index n, const Key &key) {
  std::vector<std::pair<decltype(key(0)), int>> keyed(n);
  for (int i = 0; i < n; ++i)
    keyed[i] = {key(i), i};
  std::sort(keyed.begin(), keyed.end());
  std::vector<int> order(n);
  std::transform(keyed.begin(), keyed.end(), order.begin(), [](const auto &pair) { return pair.second; });
  return order;
}

} // namespace

GatheredMesh::GatheredMesh(const Space &space) : space(space) {
  const Index n_corners = space.pieces.rows();
  Matrix my_pieces(space.cells->nodes.cols() * space.pieces.cols(), n_corners + 1);
  for (Index c = 0, row = 0; c < space.cells->nodes.cols(); ++c)
    for (Index piece = 0; piece < space.pieces.cols(); ++piece, ++row) {
      for (Index k = 0; k < n_corners; ++k)
        my_pieces(row, k) = space.layout().global_index(space.cells->nodes(space.pieces(k, piece), c));
      my_pieces(row, n_corners) = space.cell_regions[c];
    }
  const Matrix pieces = space.comm().gather(my_pieces);
  const Matrix points = space.comm().gather(space.nodes.leftCols(space.dimension));
  if (space.comm().rank() != 0)
    return;

  const Matrix lattice = on_lattice(points);
  order = sorted_by(points.rows(), [&](int i) {
    std::array<int, 3> key{};
    for (int d = 0; d < space.dimension; ++d)
      key[2 - d] = static_cast<int>(lattice(i, d));
    return key;
  });
  std::vector<int> position(order.size());
  mesh.points.setZero(3, points.rows());
  for (int i = 0; i < count(order); ++i) {
    position[order[i]] = i;
    mesh.points.col(i).head(space.dimension) = points.row(order[i]);
  }

  const auto corner = [&](int piece, Index k) { return position[static_cast<int>(pieces(piece, k))]; };
  const std::vector<int> piece_order = sorted_by(pieces.rows(), [&](int piece) {
    std::array<int, 4> key{};
    for (Index k = 0; k < std::min<Index>(4, n_corners); ++k)
      key[k] = corner(piece, k);
    return key;
  });
  mesh.cell_type = space.piece_type;
  mesh.cells.resize(n_corners, pieces.rows());
  mesh.regions.resize(1, pieces.rows());
  for (int c = 0; c < count(piece_order); ++c) {
    for (Index k = 0; k < n_corners; ++k)
      mesh.cells(k, c) = corner(piece_order[c], k);
    mesh.regions(0, c) = static_cast<int>(pieces(piece_order[c], n_corners));
  }
}

Matrix GatheredMesh::gather(const ConstMatrixRef &block, int n_fields) const {
  const Index n_owned = space.layout().n_owned();
  const Index n_points = count(order);
  Matrix result(n_points * n_fields, block.cols());
  for (Index j = 0; j < block.cols(); ++j)
    for (int f = 0; f < n_fields; ++f) {
      const Vector all = space.comm().gather(block.col(j).segment(f * n_owned, n_owned));
      for (Index i = 0; i < n_points; ++i)
        result(f * n_points + i, j) = all[order[i]];
    }
  return result;
}

} // namespace dealrom
