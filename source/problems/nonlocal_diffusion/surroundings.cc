#include "problems/nonlocal_diffusion/surroundings.h"

namespace dealrom::nonlocal {

Surroundings::Surroundings(const Space &space, const SimplexMesh &mesh, const Vector &owned_free, double horizon) {
  const GlobalIndex first = space.layout().first_owned();
  const int n_owned = space.layout().n_owned();
  const double reach = (horizon + 2 * mesh.longest_edge()) * (1 + 1e-6);
  const Eigen::Array3d lower = mesh.points.middleCols(first, n_owned).rowwise().minCoeff().array() - reach;
  const Eigen::Array3d upper = mesh.points.middleCols(first, n_owned).rowwise().maxCoeff().array() + reach;
  std::vector<GlobalIndex> ghosts;
  for (int node = 0; node < mesh.points.cols(); ++node)
    if (const Eigen::Array3d point = mesh.points.col(node);
        (node < first || node >= first + n_owned) && (point >= lower && point <= upper).all())
      ghosts.push_back(node);
  layout = std::make_shared<Layout>(space.comm(), n_owned, ghosts);
  points.resize(3, layout->n_relevant());
  for (int i = 0; i < points.cols(); ++i)
    points.col(i) = mesh.points.col(layout->global_index(i));
  free = layout->with_ghosts(owned_free);
}

} // namespace dealrom::nonlocal
