#pragma once

#include "full/mesh_description.h"

namespace dealrom {

/// Fills the coarse mesh, the cell type and the names from a .msh file of version 2 or 4. Faults are InputErrors.
/// Cells of higher order keep their corners, and quadrilaterals among triangles are split.
void read_gmsh(const std::filesystem::path &file, MeshDescription &mesh, Log &log);

} // namespace dealrom
