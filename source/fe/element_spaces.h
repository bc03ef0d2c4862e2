#pragma once

#include "fe/discretisation.h"

namespace dealii {
template <int dim, int spacedim>
class Triangulation;
}

namespace dealrom {

struct ElementSpaces {
  std::vector<std::shared_ptr<const Space>> of_fields; ///< Fields of one element share theirs.
  std::shared_ptr<const Space> shown;
};

ElementSpaces build_spaces(const MeshDescription &mesh, const std::vector<FieldDescription> &fields,
                           const Communicator &comm, Log &log);

/// Continuous elements on a mesh that exists already, and must outlive them. Its own cells keep deal.II's order.
template <int dim>
std::shared_ptr<const Space> make_space_on(const dealii::Triangulation<dim, dim> &mesh, int degree,
                                           const Communicator &comm);

} // namespace dealrom
