#include "full/space.h"

namespace dealrom {

std::optional<Vector> Space::point_weights(const std::vector<double> &point) const {
  const std::vector<Location> found = locate(point);
  double least = 1;
  for (const Location &location : found)
    least = std::min(least, location.distance);
  // A point on a curved boundary lies a little outside the cells that approximate it.
  if ((least = comm().min(least)) > 0.05)
    return std::nullopt;
  Vector weights = Vector::Zero(layout().n_relevant());
  for (const Location &location : found)
    for (Index i = 0; i < cells->nodes.rows() && location.distance <= least + 1e-10; ++i)
      weights[cells->nodes(i, location.cell)] += location.shape_values[i];
  return layout().add_ghosts(weights) / comm().sum(weights.sum());
}

std::vector<int> Space::nodes_of(const std::function<bool(int)> &wanted) const {
  std::vector<bool> taken(layout().n_owned());
  std::vector<int> result;
  for (int c = 0; c < count(cell_regions); ++c)
    for (const int node : cells->nodes.col(c))
      if (node < count(taken) && !taken[node] && wanted(cell_regions[c])) {
        taken[node] = true;
        result.push_back(node);
      }
  return result;
}

} // namespace dealrom
