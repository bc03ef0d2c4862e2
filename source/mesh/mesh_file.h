#pragma once

#include "mesh/file_groups.h"
#include "mesh/mesh_description.h"

namespace dealrom {

/// What the parameter file says of how a mesh file is to be taken.
struct MeshFileOptions {
  std::optional<int> dimension;
  std::optional<bool> merge_nodes; ///< Unless it is said, cells that touch without sharing nodes get a warning.
  NameTest names_cells, names_faces;
};

/// Makes a file's elements and groups the coarse mesh, the dimension and the names of `mesh`. Warnings go to `file`,
/// and faults are InputErrors.
void take_file_mesh(FileMesh &file, const MeshFileOptions &options, MeshDescription &mesh);

} // namespace dealrom
