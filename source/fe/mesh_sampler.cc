#include "fe/mesh_sampler.h"

namespace dealrom {

MeshSampler::MeshSampler(const Space &space, const CellQuadrature &cells, int n_fields, const Rows &rows)
    : space(space), n_fields(n_fields) {
  const Layout &layout = space.layout();
  const IndexMatrix &cell_nodes = space.cells->nodes;
  Matrix positions = Matrix::Constant(layout.n_owned(), n_fields, -1);
  for (int k = 0; k < count(rows); ++k)
    if (rows[k].rank == space.comm().rank())
      positions(rows[k].index) = k;

  const Vector sampled = layout.with_ghosts(positions.rowwise().maxCoeff());
  std::vector<int> chosen;
  std::vector<Index> points;
  Vector needed = Vector::Zero(layout.n_relevant());
  for (int c = 0; c < space.cells->n_owned_cells; ++c)
    if (sampled(cell_nodes.col(c)).maxCoeff() >= 0) {
      chosen.push_back(c);
      needed(cell_nodes.col(c)).setOnes();
      for (Index q = 0; q < cells.values.rows(); ++q)
        points.push_back(c * cells.values.rows() + q);
    }

  needed = layout.add_ghosts(needed);
  Vector numbers = Vector::Zero(layout.n_owned());
  for (int node = 0; node < layout.n_owned(); ++node)
    if (needed[node] > 0) {
      numbers[node] = count(nodes);
      nodes.push_back(node);
    }
  numbers.array() += space.comm().gather(Vector::Constant(1, count(nodes)), true).topRows(space.comm().rank()).sum();
  numbers = layout.with_ghosts(numbers);

  Matrix my_cells(cell_nodes.rows(), count(chosen));
  Matrix my_regions(1, count(chosen));
  for (int k = 0; k < count(chosen); ++k) {
    my_cells.col(k) = numbers(cell_nodes.col(chosen[k]));
    my_regions(k) = space.cell_regions[chosen[k]];
  }
  mesh.cells = gather_columns(my_cells).cast<int>();
  mesh.regions = gather_columns(my_regions).cast<int>();
  mesh.rows = space.comm().gather(positions(nodes, Eigen::all), true).cast<int>();
  mesh.points.setZero(3, mesh.rows.rows());
  mesh.points.topRows(space.dimension) =
      gather_columns(space.nodes(nodes, Eigen::seqN(0, space.dimension)).transpose());

  mesh.geometry.values = cells.values;
  mesh.geometry.gradients = cells.gradients;
  mesh.geometry.weights = space.comm().gather(cells.weights(points), true);
  places = space.comm().gather(cells.places(points, Eigen::all), true);
  const bool affine = cells.inverse_jacobians.cols() != cells.n_points();
  mesh.geometry.inverse_jacobians = gather_columns(affine ? Matrix(cells.inverse_jacobians(Eigen::all, chosen))
                                                          : Matrix(cells.inverse_jacobians(Eigen::all, points)));
}

Matrix MeshSampler::restricted(const ConstMatrixRef &states) const {
  const Index n_owned = space.layout().n_owned();
  const Index n = mesh.rows.rows();
  Matrix result(n * n_fields, states.cols());
  for (int f = 0; f < n_fields; ++f)
    result.middleRows(f * n, n) = space.comm().gather(states.middleRows(f * n_owned, n_owned)(nodes, Eigen::all), true);
  return result;
}

} // namespace dealrom
