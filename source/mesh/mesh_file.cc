#include "mesh/mesh_file.h"

#include "mesh/contacts.h"
#include "mesh/file_geometry.h"

#include <Eigen/Geometry>

namespace dealrom {
namespace {

int checked_dimension(const FileMesh &file, std::optional<int> wanted) {
  const int found = file.dimension();
  if (found == 0)
    throw InputError("cannot read any cells from the mesh file. Mesh the geometry before saving it. " +
                     join(file.warnings, " "));
  if (wanted.value_or(found) != found)
    throw InputError(
        concat("the mesh has dimension ", found, " and the problem has ", *wanted, ". Set Dimension = ", found,
               found < wanted ? ", or save the cells too: gmsh saves only those in a physical group." : "."));
  return found;
}

/// Moves a mesh that is parallel to the x axis or the x-y plane into it.
void flatten(FileMesh &file, int dimension) {
  Eigen::AlignedBox3d box;
  for (const auto &[shape, nodes] : file.elements)
    for (int i = 0; i < shape->n_corners && shape->dimension == dimension; ++i)
      box.extend(Eigen::Vector3d(file.nodes[nodes[i]].data()));
  if (box.sizes().tail(3 - dimension).sum() > 1e-8 * box.sizes().sum())
    throw InputError(
        concat(dimension == 1 ? "the mesh is of lines, and does not lie along the x axis"
                              : "the mesh is a surface, and does not lie in the x-y plane",
               ". Move it there, or mesh and save what it encloses: gmsh saves only what is in a physical group."));
  for (FileMesh::Position &node : file.nodes)
    std::fill(node.begin() + dimension, node.end(), 0);
}

} // namespace

void take_file_mesh(FileMesh &file, const MeshFileOptions &options, MeshDescription &mesh) {
  mesh.dimension = checked_dimension(file, options.dimension);
  flatten(file, mesh.dimension);
  if (options.merge_nodes.value_or(false))
    merge_nodes(file);
  const FileCells cells(file, mesh.dimension);
  mesh.coarse = take_geometry(cells, take_regions(cells, file, options.names_cells, mesh.region_names), file);
  mesh.simplices = mesh.dimension > 1 && count(mesh.coarse.cells[0].vertices) == mesh.dimension + 1;
  mesh.boundaries = take_boundaries(cells, file, options.names_faces, mesh.coarse);
  mesh.supports = take_supports(cells, file, options.names_faces, mesh.boundaries);
  mesh.treatment = file.treatment;
  if (const std::optional<Contact> contact = options.merge_nodes.value_or(true) ? find_contact(cells) : std::nullopt)
    file.warn(concat(contact->between_parts ? "the mesh is in parts that touch without sharing nodes"
                                            : "cells touch without sharing nodes",
                     ", as at ", cells.place_text(contact->place), ", and nothing passes between them. ",
                     options.merge_nodes
                         ? "Their nodes do not meet, so mesh them as one: in gmsh, with BooleanFragments."
                         : "If their nodes meet, set 'Merge nodes = true'. Otherwise mesh them as one: in gmsh, with "
                           "BooleanFragments. If the gap is meant, set it to false."));
}

} // namespace dealrom
