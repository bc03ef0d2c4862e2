#pragma once

#include "mesh/mesh_description.h"

namespace dealrom {

/// Cells and tagged faces as a file has them, with their corners in the order of gmsh and VTK: around each face.
struct RawMesh {
  struct Face {
    std::vector<unsigned> vertices;
    std::set<int> groups;
  };
  std::vector<std::array<double, 3>> vertices;
  std::vector<CoarseMesh::Cell> cells;
  std::vector<Face> faces;
  std::map<CoarseMesh::Key, CoarseMesh::Position>
      middles; ///< Of curved cells: of their faces, and between any two corners.
  std::map<int, std::string> boundary_names, region_names;
};

RawMesh read_gmsh(const std::filesystem::path &file, int dimension, Log &log);
/// An Abaqus .inp or a legacy VTK file, by deal.II's readers.
RawMesh read_with_deal_ii(const std::filesystem::path &file, int dimension);

/// Reads any of those into `mesh`. Cells of mixed shapes are cut into simplices, and reversed ones are turned.
/// Faults are InputErrors.
void read_mesh_file(const std::filesystem::path &file, MeshDescription &mesh, Log &log);

} // namespace dealrom
