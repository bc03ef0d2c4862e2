#pragma once

#include "algebra/communicator.h"
#include "mesh/mesh_description.h"

#include <deal.II/grid/tria.h>

namespace dealrom {

/// Builds a mesh and spreads it over the ranks: with p4est for quadrilaterals and hexahedra, and fully distributed
/// for simplices and in 1D. `degree` serves to refuse a mesh that would not fit the memory.
template <int dim>
std::unique_ptr<dealii::Triangulation<dim>> build_triangulation(const MeshDescription &mesh, int degree,
                                                                const Communicator &comm);

} // namespace dealrom
