#pragma once

#include "forms/setting.h"
#include "problems/nonlocal_diffusion/simplex_mesh.h"

namespace dealrom::nonlocal {

/// Replaces a box by a uniform mesh with whole layers of cells around it, which are region 0. Returns its steps.
std::vector<double> add_collar(MeshDescription &mesh, double horizon, const Communicator &comm);

/// The number of the region that an entry names.
int named_region(const Entry &entry, const Setting &setting);

/// Throws an InputError if the mesh ends within the horizon of a cell that is not in the collar.
void check_collar(const Space &space, int region, double horizon, const Entry &blamed);

} // namespace dealrom::nonlocal
