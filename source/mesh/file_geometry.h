#pragma once

#include "mesh/file_cells.h"

namespace dealrom {

/// A polygon as triangles from its lowest vertex, so that the cells on both sides of it cut it alike.
std::vector<FileCells::Corners> triangles_of(FileCells::Corners polygon);

/// 1 for a simplex or a cube, in deal.II's order, that is the right way round; −1 if inside out; 0 if flat or folded.
int orientation_of(const FileCells::Corners &corners, const std::vector<CoarseMesh::Position> &points, int dimension);

/// The vertices, the cells and the curves of a mesh. Cells of mixed shapes are cut into simplices, and reversed ones
/// are turned. `regions` has a number for each of `cells`. Warnings go to `file`, and faults are InputErrors.
CoarseMesh take_geometry(const FileCells &cells, const std::vector<int> &regions, FileMesh &file);

} // namespace dealrom
