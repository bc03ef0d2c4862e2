#pragma once

#include "fe/space.h"

namespace dealrom::navier_stokes {

/// Where a boundary shares nodes with a wall, the wall has them, and part of the flow through the faces there is lost.
/// This moves that flow to the other nodes of the same faces. Its functions are collective.
class InflowRepair {
public:
  /// `points` are the boundary's in `Space::faces`, and `own_nodes` the owned nodes whose velocity it sets.
  InflowRepair(const Space &space, const std::vector<int> &points, const std::vector<int> &own_nodes);

  /// The change of the velocity that restores the flow of `lost` through those faces. Both have a row for each owned
  /// node and a column for each direction.
  Matrix change_for(const Matrix &lost) const;

private:
  const Space &space;
  /// For each face, and in each direction: ∮ φ_i n over it, for the relevant nodes i.
  std::vector<Csr> flows;
  Vector is_own;
};

} // namespace dealrom::navier_stokes
