#pragma once

#include "mesh/manifolds.h"
#include "mesh/mesh_description.h"

#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

namespace dealrom {

/// What the coarse cells of a triangulation have beside what deal.II keeps.
struct CoarseMarks {
  bool curved = false;
  /// The ids of tagged faces inside the mesh, by a coarse cell's id and its face's number.
  std::map<std::pair<dealii::types::coarse_cell_id, unsigned>, int> inner_faces;
};

template <int dim>
struct CoarseTriangulation {
  /// Fills an empty triangulation as the description says, and returns the refinements of all cells still to do.
  static int fill(dealii::Triangulation<dim> &tria, const MeshDescription &mesh, CoarseMarks &marks);

  /// Curved cells can be refined unless they are `final`. Simplices must be so for a mapping to follow their curves.
  static CoarseMarks from_cells(dealii::Triangulation<dim> &tria, const CoarseMesh &mesh, bool may_curve, bool final);

  /// The ids of the active faces that descend from tagged inner ones, by their index.
  static std::map<unsigned, int> inner_faces(const dealii::Triangulation<dim> &tria, const CoarseMarks &marks);
};

template <typename Object>
CoarseMesh::Key key_of_vertices(const Object &object) {
  CoarseMesh::Key key(object->n_vertices());
  for (unsigned v = 0; v < key.size(); ++v)
    key[v] = object->vertex_index(v);
  return CoarseMesh::key_of(key);
}

} // namespace dealrom
