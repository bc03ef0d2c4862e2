#pragma once

#include "fe/space.h"

#include <deal.II/grid/tria.h>

namespace dealrom {

/// Elements on a mesh that exists already, and must outlive them. Its own cells keep deal.II's order.
template <int dim>
std::shared_ptr<const Space> make_space_on(const dealii::Triangulation<dim> &mesh, int degree,
                                           const Communicator &comm);

} // namespace dealrom
