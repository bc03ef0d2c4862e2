#pragma once

#include "fe/space.h"

namespace dealrom {

/// Elements of degree 1 on the cells of a space of degree 2: continuous, or linear on each reference cube and
/// discontinuous. Either way they sum to one, and on each cell they are combinations of that space's shape functions.
/// Its `nodes` have, in place of a region, their number among those at the same position.
class PressureSpace final : public Space {
public:
  PressureSpace(std::shared_ptr<const Space> velocity, bool continuous);

  std::shared_ptr<const CellQuadrature> cell_quadrature(bool fine = false) const override;
  std::vector<Location> locate(const ConstMatrixRef &points) const override;
  Vertices vertices(Index cell) const override { return velocity->vertices(cell); }
  void shape_values(const Eigen::Vector3d &unit_point, VectorRef values) const override;

  /// Functions' values at the velocity's nodes, averaged over the cells that meet there.
  Matrix at_velocity_nodes(const ConstMatrixRef &block) const;

  /// The shape functions (columns) at the velocity's nodes of a cell (rows).
  Matrix embedding;

private:
  void number_cells(Index first_anchor, Index n_anchors);
  void tabulate_faces();

  std::shared_ptr<const Space> velocity;
};

} // namespace dealrom
