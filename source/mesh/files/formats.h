#pragma once

#include "mesh/files/file_mesh.h"
#include "mesh/files/mesh_source.h"

namespace dealrom {

// The readers. doc/mesh-files.md says what each takes, and what it refuses. Faults are InputErrors.

FileMesh read_abaqus(MeshSource &source);
FileMesh read_comsol(MeshSource &source);
FileMesh read_nastran(MeshSource &source);
FileMesh read_ucd(MeshSource &source);
FileMesh read_unv(MeshSource &source);
FileMesh read_vtk(MeshSource &source);
FileMesh read_vtu(MeshSource &source);

/// A command with which VTK's Python module converts a file to mesh.vtu. `set_up` is Python for the reader `r`.
std::string conversion_by_vtk(const std::string &file, const std::string &reader, const std::string &set_up = "");

/// A gmsh mesh from its header on, without the comments before that. Empty if the text is none.
std::string_view gmsh_part(std::string_view text);
/// By gmsh's own library.
FileMesh read_gmsh(const MeshSource &source);

/// Reads a file that is not gmsh's, by its content. One of another format is refused, with a way to convert it.
FileMesh read_by_content(MeshSource &source);

} // namespace dealrom
