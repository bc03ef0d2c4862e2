#pragma once

#include "fe/space.h"

namespace dealrom::elasticity {

/// Of a displacement in a space: a column for each translation and each rotation, with one component after the other at
/// the owned nodes. A body of revolution can only move along its axis. Collective.
Matrix rigid_motions(const Space &space);

/// Says how a connected part of the mesh can move without strain, as in "the body is free to move along x". Empty if
/// none can. `held` has a row for each owned node and a column for each component, and is positive where that cannot
/// move. `graph` has an entry for each two nodes that share a cell. Collective.
std::string free_motion(const Space &space, const SparseMatrix &graph, const Matrix &held);

} // namespace dealrom::elasticity
