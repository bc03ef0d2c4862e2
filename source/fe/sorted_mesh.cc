#include "fe/sorted_mesh.h"

namespace dealrom {

SortedMesh::SortedMesh(const Space &space) {
  const Communicator &comm = space.comm();
  const auto coordinates = space.nodes.leftCols(space.dimension);
  const std::vector<GlobalIndex> positions = sorted_positions(comm, on_lattice(comm, coordinates).rowwise().reverse());
  route.emplace(comm, even_shares(comm, space.layout().n_global()), positions);
  mesh.points.setZero(3, route->share_size());
  mesh.points.topRows(space.dimension) = route->push(coordinates).transpose();

  const Vector numbers = space.layout().with_ghosts(
      Vector::NullaryExpr(count(positions), [&](Index i) { return static_cast<double>(positions[i]); }));
  const Index n_pieces = space.pieces.cols();
  const Index n_cells = space.cells->nodes.cols() * n_pieces;
  const auto corners = [&](Index k) {
    return Vector(Vector::NullaryExpr(
        n_cells, [&](Index i) { return numbers[space.cells->nodes(space.pieces(k, i % n_pieces), i / n_pieces)]; }));
  };
  Matrix keys(n_cells, std::min<Index>(space.pieces.rows(), 4));
  for (Index k = 0; k < keys.cols(); ++k)
    keys.col(k) = corners(k);
  const Route of_cells(comm, even_shares(comm, shares_of(comm, n_cells).back()), sorted_positions(comm, keys));
  mesh.cell_type = space.piece_type;
  mesh.cells.resize(space.pieces.rows(), of_cells.share_size());
  for (Index k = 0; k < mesh.cells.rows(); ++k)
    mesh.cells.row(k) = of_cells.push(corners(k)).transpose().cast<int>();
  mesh.regions = of_cells.push(Vector::NullaryExpr(n_cells, [&](Index i) { return space.cell_regions[i / n_pieces]; }))
                     .transpose()
                     .cast<int>();
}

Matrix SortedMesh::sort(const ConstMatrixRef &block, int n_fields) const {
  const Index n_owned = block.rows() / n_fields;
  const Index n = route->share_size();
  Matrix result(n * n_fields, block.cols());
  for (Index j = 0; j < block.cols(); ++j)
    for (int f = 0; f < n_fields; ++f)
      result.col(j).segment(f * n, n) = route->push(block.col(j).segment(f * n_owned, n_owned));
  return result;
}

} // namespace dealrom
