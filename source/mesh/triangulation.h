#pragma once

#include "algebra/communicator.h"
#include "mesh/mesh_description.h"

#include <deal.II/fe/mapping.h>
#include <deal.II/grid/tria.h>

namespace dealrom {

/// A triangulation, with what deal.II does not keep in it.
template <int dim>
struct Mesh {
  /// The region of a cell.
  std::function<int(const dealii::CellAccessor<dim> &)> region = [](const dealii::CellAccessor<dim> &cell) {
    return static_cast<int>(cell.material_id());
  };
  std::shared_ptr<const dealii::Triangulation<dim>> tria;
  std::shared_ptr<const dealii::Mapping<dim>> mapping; ///< If a user's program brings one. It may move the vertices.
  std::map<unsigned, int> inner_faces;                 ///< The ids of the tagged faces inside it, by their index.
  std::vector<PeriodicPair> periodic;
  Entry periodic_entry, size_entry; ///< For messages.
  bool curved = false, has_hanging_nodes = false;
  bool parallelepipeds = false; ///< Whether its cubes are known to have affine maps.
};

/// Builds a mesh and spreads it over the ranks: with p4est for quadrilaterals and hexahedra, and fully distributed
/// for simplices and in 1D. `degree` serves to refuse a mesh that would not fit the memory.
template <int dim>
Mesh<dim> build_mesh(const MeshDescription &description, int degree, const Communicator &comm, Log &log);

} // namespace dealrom
