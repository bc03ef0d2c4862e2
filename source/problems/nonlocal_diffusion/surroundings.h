#pragma once

#include "problems/nonlocal_diffusion/simplex_mesh.h"

namespace dealrom::nonlocal {

/// The nodes that a rank's rows can reach, which lie further off than the mesh's ghost cells.
struct Surroundings {
  Surroundings(const Space &space, const SimplexMesh &mesh, const Vector &owned_free, double horizon);

  std::shared_ptr<const Layout> layout;
  /// For each relevant node.
  Eigen::Matrix3Xd points;
  Vector free;
};

} // namespace dealrom::nonlocal
