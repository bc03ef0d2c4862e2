#include "problems/nonlocal_diffusion/simplex_mesh.h"

#include <numeric>

namespace dealrom::nonlocal {

double SimplexMesh::longest_edge() const {
  double square = 0;
  for (const auto cell : cells.colwise())
    for (const int a : cell)
      for (const int b : cell)
        square = std::max(square, (points.col(a) - points.col(b)).squaredNorm());
  return std::sqrt(square);
}

SimplexMesh gather_mesh(const Space &space) {
  const Layout &layout = space.layout();
  const Matrix cells = space.cells->nodes.transpose().unaryExpr(
      [&](int node) { return static_cast<double>(layout.global_index(node)); });
  SimplexMesh mesh{Eigen::Matrix3Xd::Zero(3, layout.n_global()),
                   layout.comm.gather(cells, true).transpose().cast<int>()};
  mesh.points.topRows(space.dimension) = layout.comm.gather(space.nodes.leftCols(space.dimension), true).transpose();
  return mesh;
}

SimplexMesh uniform_mesh(const std::vector<double> &lower, const std::vector<double> &steps,
                         const std::vector<int> &n_cubes) {
  const int dim = count(n_cubes);
  std::vector<int> strides{1};
  for (const int n : n_cubes)
    strides.push_back(strides.back() * (n + 1));
  SimplexMesh mesh{Eigen::Matrix3Xd::Zero(3, strides.back()), {}};
  std::vector<int> nodes;
  std::vector<int> path(dim);
  std::iota(path.begin(), path.end(), 0);
  for (int node = 0; node < strides.back(); ++node) {
    bool starts_cube = true;
    for (int d = 0; d < dim; ++d) {
      const int index = node % strides[d + 1] / strides[d];
      mesh.points(d, node) = lower[d] + index * steps[d];
      starts_cube = starts_cube && index < n_cubes[d];
    }
    // Each order of the directions leads along the edges of one simplex. An odd one has the wrong orientation.
    for (bool more = starts_cube; more; more = std::next_permutation(path.begin(), path.end())) {
      nodes.push_back(node);
      bool odd = false;
      for (int k = 0; k < dim; ++k) {
        nodes.push_back(nodes.back() + strides[path[k]]);
        for (int earlier = 0; earlier < k; ++earlier)
          odd = odd != (path[earlier] > path[k]);
      }
      if (odd)
        std::iter_swap(nodes.end() - 2, nodes.end() - 1);
    }
  }
  mesh.cells = IndexMatrix::Map(nodes.data(), dim + 1, count(nodes) / (dim + 1));
  return mesh;
}

} // namespace dealrom::nonlocal
