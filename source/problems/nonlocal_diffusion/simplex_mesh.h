#pragma once

#include "fe/space.h"

namespace dealrom::nonlocal {

/// A whole mesh, which every rank holds. It is small beside a matrix with hundreds of entries in each row.
struct SimplexMesh {
  int dimension() const { return static_cast<int>(cells.rows()) - 1; }
  double longest_edge() const;

  Eigen::Matrix3Xd points;
  IndexMatrix cells; ///< The nodes of a cell in each column.
};

/// With the nodes in their global order.
SimplexMesh gather_mesh(const Space &space);

/// A box whose cubes are all cut alike, around their rising diagonals.
SimplexMesh uniform_mesh(const std::vector<double> &lower, const std::vector<double> &steps,
                         const std::vector<int> &n_cubes);

} // namespace dealrom::nonlocal
