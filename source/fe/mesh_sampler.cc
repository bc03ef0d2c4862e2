#include "fe/mesh_sampler.h"

#include "algebra/dense.h"

namespace dealrom {

void MeshSampler::sample_constrained(Matrix &positions, Index n_given) {
  const Csr &constraints = space.cells->constraints;
  positions.conservativeResize(space.cells->n_local(), Eigen::NoChange);
  auto further = positions.bottomRows(constraints.rows());
  further.setConstant(-1);
  Matrix mine(n_given, 0);
  for (int c = 0; c < n_components; ++c)
    for_each_entry(constraints, [&](int node, int master, double factor) {
      if (positions(master, c) < 0)
        return;
      if (further(node, c) < 0) {
        further(node, c) = static_cast<double>(mine.cols());
        append_columns(mine, Vector::Zero(n_given));
      }
      mine(static_cast<Index>(positions(master, c)), mine.cols() - 1) = factor;
    });
  const double before = space.comm().sum_before(static_cast<double>(mine.cols())) + static_cast<double>(n_given);
  further = (further.array() < 0).select(further, further.array() + before);
  shares = space.comm().gather(mine.transpose(), true);
}

MeshSampler::MeshSampler(const Space &space, int n_components, const Rows &rows)
    : space(space), n_components(n_components) {
  const Layout &layout = space.layout();
  const IndexMatrix &cell_nodes = space.cells->nodes;
  const auto rule = space.cell_quadrature();
  const CellQuadrature &cells = *rule;
  Matrix positions = Matrix::Constant(layout.n_owned(), n_components, -1);
  for (int k = 0; k < count(rows); ++k)
    if (rows[k].rank == space.comm().rank())
      positions(rows[k].index) = k;
  positions = layout.with_ghosts(positions);
  sample_constrained(positions, count(rows));

  const Vector sampled = positions.rowwise().maxCoeff();
  std::vector<int> chosen;
  std::vector<Index> points;
  Vector needed = Vector::Zero(sampled.size());
  for (int c = 0; c < cell_nodes.cols(); ++c)
    if (sampled(cell_nodes.col(c)).maxCoeff() >= 0) {
      chosen.push_back(c);
      needed(cell_nodes.col(c)).setOnes();
      for (Index q = 0; q < cells.values.rows(); ++q)
        points.push_back(c * cells.values.rows() + q);
    }

  // An unknown's node is its owner's to give, and each rank has its own copies of the constrained ones.
  needed.head(layout.n_owned()) = layout.add_ghosts(needed.head(layout.n_relevant()));
  needed.segment(layout.n_owned(), layout.n_relevant() - layout.n_owned()).setZero();
  Vector numbers = Vector::Zero(needed.size());
  for (int node = 0; node < needed.size(); ++node)
    if (needed[node] > 0) {
      numbers[node] = count(nodes);
      nodes.push_back(node);
    }
  numbers.array() += space.comm().sum_before(count(nodes));
  numbers.head(layout.n_relevant()) = layout.with_ghosts(numbers.head(layout.n_owned()));
  Matrix my_points(space.dimension, count(nodes));
  for (int k = 0; k < count(nodes); ++k)
    my_points.col(k) = (nodes[k] < layout.n_owned() ? space.nodes.row(nodes[k])
                                                    : space.constrained_nodes.row(nodes[k] - layout.n_relevant()))
                           .head(space.dimension);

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
  mesh.points.topRows(space.dimension) = gather_columns(my_points);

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
  Matrix result(n * n_components, states.cols());
  for (int f = 0; f < n_components; ++f)
    result.middleRows(f * n, n) =
        space.comm().gather(space.cells->spread(states.middleRows(f * n_owned, n_owned))(nodes, Eigen::all), true);
  return result;
}

Matrix MeshSampler::widened(Matrix weights) const {
  append_columns(weights, product(weights, shares.transpose()));
  return weights;
}

} // namespace dealrom
