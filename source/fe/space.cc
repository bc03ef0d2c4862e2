#include "fe/space.h"

namespace dealrom {

std::shared_ptr<const CellQuadrature> Space::cell_quadrature(bool fine) const {
  if (fine)
    return make_quadrature(true);
  if (in_use.expired())
    in_use = kept = make_quadrature(false);
  return in_use.lock();
}

const Csr &Space::face_table(int direction) const {
  if (direction != undifferentiated && face_gradients.empty())
    face_gradients = make_face_gradients();
  return direction == undifferentiated ? faces.values : face_gradients.at(direction);
}

Csr Space::values_at_points(const ConstMatrixRef &points, int direction, std::optional<int> region) const {
  // A point on a curved boundary lies a little outside the cells that approximate it.
  constexpr double farthest = 0.05;
  std::vector<Location> found = locate(points);
  const auto is_elsewhere = [&](const Location &one) { return region && cell_regions[one.cell] != *region; };
  found.erase(std::remove_if(found.begin(), found.end(), is_elsewhere), found.end());
  if (direction != undifferentiated) {
    const auto rule = cell_quadrature();
    for (Location &location : found)
      location.shape_values = rule->nodal_derivative(location.cell, direction).transpose() * location.shape_values;
  }
  Vector least = Vector::Constant(points.rows(), farthest);
  for (const Location &location : found)
    least[location.point] = std::min(least[location.point], location.distance);
  MPI_Allreduce(MPI_IN_PLACE, least.data(), static_cast<int>(least.size()), MPI_DOUBLE, MPI_MIN, comm().handle());

  std::vector<Eigen::Triplet<double>> entries;
  Vector n_cells = Vector::Zero(points.rows());
  for (const Location &location : found)
    if (location.distance <= least[location.point] + 1e-10) {
      ++n_cells[location.point];
      for (Index i = 0; i < cells->nodes.rows(); ++i)
        entries.emplace_back(location.point, cells->nodes(i, location.cell), location.shape_values[i]);
    }
  n_cells = comm().sum_entries(n_cells);
  Csr result(points.rows(), cells->n_local());
  result.setFromTriplets(entries.begin(), entries.end());
  for_each_entry(result, [&](int point, int, double &value) { value /= n_cells[point]; });
  return result;
}

std::optional<Vector> Space::point_weights(const std::vector<double> &point, int direction,
                                           std::optional<int> region) const {
  const Csr row = values_at_points(Matrix::Map(point.data(), 1, count(point)), direction, region);
  if (!comm().any(row.nonZeros() > 0))
    return std::nullopt;
  const Vector weights = row.transpose() * Vector::Ones(1);
  return Vector(cells->collect(weights));
}

std::vector<int> Space::nodes_of(const std::function<bool(int)> &wanted) const {
  std::vector<int> local;
  for (int c = 0; c < count(cell_regions); ++c)
    if (wanted(cell_regions[c]))
      local.insert(local.end(), cells->nodes.col(c).begin(), cells->nodes.col(c).end());
  return cells->unknowns_behind(local);
}

Matrix Space::shapes_at_nodes_of(const Space &other) const {
  Matrix shapes(cells->nodes.rows(), other.unit_nodes.rows());
  for (Index k = 0; k < shapes.cols(); ++k) {
    Eigen::Vector3d unit = Eigen::Vector3d::Zero();
    unit.head(dimension) = other.unit_nodes.row(k);
    if (!other.continuous)
      unit.head(dimension).setConstant(0.5);
    shape_values(unit, shapes.col(k));
  }
  return (shapes.array().abs() > 1e-14).select(shapes, 0);
}

Matrix at_local_nodes(const Space &target, const Space &source, const ConstMatrixRef &local) {
  if (target.cells == source.cells)
    return local;
  const Matrix shapes = source.shapes_at_nodes_of(target);
  Matrix result = Matrix::Zero(target.cells->n_local(), local.cols());
  for (Index c = 0; c < target.cells->nodes.cols(); ++c)
    result(target.cells->nodes.col(c), Eigen::all) =
        shapes.transpose().lazyProduct(local(source.cells->nodes.col(c), Eigen::all));
  return result;
}

} // namespace dealrom
