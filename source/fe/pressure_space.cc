#include "fe/pressure_space.h"

#include <algorithm>

namespace dealrom {

PressureSpace::PressureSpace(std::shared_ptr<const Space> its_velocity, bool continuous)
    : velocity(std::move(its_velocity)) {
  dimension = velocity->dimension;
  boundary_ids = velocity->boundary_ids;
  regions = velocity->regions;
  const Matrix &unit = velocity->unit_nodes;
  if (continuous && !velocity->simplices) {
    embedding.setOnes(unit.rows(), 1 << dimension);
    for (Index vertex = 0; vertex < embedding.cols(); ++vertex)
      for (int d = 0; d < dimension; ++d)
        embedding.col(vertex).array() *= 1 - (unit.col(d).array() - unit(vertex, d)).abs();
  } else {
    // On a cube, all functions take the same value at the centre.
    const Matrix slopes = continuous ? unit : Matrix((unit.array() - 0.5) + 1.0 / (dimension + 1));
    embedding.resize(unit.rows(), dimension + 1);
    embedding << 1 - slopes.rowwise().sum().array(), slopes;
  }
  continuous ? number_cells(0, embedding.cols()) : number_cells(unit.rows() - 1, 1);
  tabulate_faces();
}

/// The unknowns belong to some of the velocity's nodes, their anchors: the vertices, or the centre of the cell.
void PressureSpace::number_cells(Index first_anchor, Index n_anchors) {
  const Layout &nodal = velocity->layout();
  const auto anchors = velocity->cells->nodes.middleRows(first_anchor, n_anchors);
  const int per_anchor = static_cast<int>(embedding.cols() / n_anchors);
  std::vector<bool> is_anchor(nodal.n_relevant());
  for (const int node : anchors.reshaped())
    is_anchor[node] = true;

  std::vector<int> local(nodal.n_relevant());
  int n_owned = 0;
  for (int node = 0; node < nodal.n_owned(); ++node)
    if (is_anchor[node])
      local[node] = std::exchange(n_owned, n_owned + per_anchor);
  nodes.resize(n_owned, dimension + 1);
  for (int node = 0; node < nodal.n_owned(); ++node)
    for (int k = 0; k < per_anchor && is_anchor[node]; ++k)
      nodes.row(local[node] + k) << velocity->nodes.row(node).head(dimension), k;
  const double start = nodal.comm.gather(Vector::Constant(1, n_owned), true).topRows(nodal.comm.rank()).sum();
  const Vector global =
      nodal.with_ghosts(Vector(Eigen::VectorXi::Map(local.data(), nodal.n_owned()).cast<double>().array() + start));
  std::vector<int> ghosts;
  for (int node = nodal.n_owned(); node < nodal.n_relevant(); ++node) {
    local[node] = n_owned + count(ghosts);
    for (int k = 0; k < per_anchor && is_anchor[node]; ++k)
      ghosts.push_back(static_cast<int>(global[node]) + k);
  }

  auto table = std::make_shared<CellNodes>();
  table->layout = std::make_shared<Layout>(nodal.comm, n_owned, ghosts);
  table->n_owned_cells = velocity->cells->n_owned_cells;
  table->nodes.resize(embedding.cols(), anchors.cols());
  for (Index c = 0; c < anchors.cols(); ++c)
    for (int i = 0; i < embedding.cols(); ++i)
      table->nodes(i, c) = local[anchors(i / per_anchor, c)] + i % per_anchor;
  cells = table;
}

void PressureSpace::tabulate_faces() {
  faces = velocity->faces;
  faces.layout = cells->layout;
  std::vector<Eigen::Triplet<double>> entries;
  for_each_entry(velocity->faces.values, [&](int point, int node, double value) {
    const int cell = faces.cells[point];
    const auto nodes = velocity->cells->nodes.col(cell);
    const Index i = std::find(nodes.begin(), nodes.end(), node) - nodes.begin();
    for (Index k = 0; k < embedding.cols(); ++k)
      entries.emplace_back(point, cells->nodes(k, cell), value * embedding(i, k));
  });
  faces.values.resize(faces.values.rows(), layout().n_relevant());
  faces.values.setFromTriplets(entries.begin(), entries.end());
}

std::shared_ptr<const CellQuadrature> PressureSpace::cell_quadrature(bool fine) const {
  auto table = std::make_shared<CellQuadrature>(*velocity->cell_quadrature(fine));
  table->cells = cells;
  table->values = table->values.lazyProduct(embedding).eval();
  for (Matrix &gradients : table->gradients)
    gradients = gradients.lazyProduct(embedding).eval();
  return table;
}

void PressureSpace::shape_values(const Eigen::Vector3d &unit_point, VectorRef values) const {
  Vector of_velocity(embedding.rows());
  velocity->shape_values(unit_point, of_velocity);
  values = embedding.transpose().lazyProduct(of_velocity);
}

std::vector<Space::Location> PressureSpace::locate(const ConstMatrixRef &points) const {
  std::vector<Location> found = velocity->locate(points);
  for (Location &location : found)
    location.shape_values = embedding.transpose().lazyProduct(location.shape_values).eval();
  return found;
}

Matrix PressureSpace::at_velocity_nodes(const ConstMatrixRef &block) const {
  const Layout &nodal = velocity->layout();
  std::vector<Eigen::Triplet<double>> entries;
  Vector n_cells = Vector::Zero(nodal.n_owned());
  for (Index c = 0; c < cells->nodes.cols(); ++c)
    for (Index i = 0; i < embedding.rows(); ++i)
      if (const int node = velocity->cells->nodes(i, c); node < nodal.n_owned()) {
        ++n_cells[node];
        for (Index k = 0; k < embedding.cols(); ++k)
          entries.emplace_back(node, cells->nodes(k, c), embedding(i, k));
      }
  Csr sums(nodal.n_owned(), layout().n_relevant());
  sums.setFromTriplets(entries.begin(), entries.end());
  return n_cells.cwiseInverse().asDiagonal() * Matrix(sums * layout().with_ghosts(block));
}

} // namespace dealrom
