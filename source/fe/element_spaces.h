#pragma once

#include "fe/discretisation.h"

namespace dealii {
template <int dim, int spacedim>
class Triangulation;
template <int dim, int spacedim>
class Mapping;
} // namespace dealii

namespace dealrom {

struct ElementSpaces {
  std::vector<std::shared_ptr<const Space>> of_fields; ///< Fields of one element share theirs.
  std::shared_ptr<const Space> shown;
};

ElementSpaces build_spaces(const MeshDescription &mesh, const std::vector<FieldDescription> &fields,
                           const Communicator &comm, Log &log);

/// Lagrange elements for one field, on a mesh that exists already and must outlive them. Its own cells keep deal.II's
/// order. Without a mapping they have straight sides.
template <int dim>
ElementSpaces spaces_on_given_mesh(const dealii::Triangulation<dim, dim> &mesh,
                                   std::shared_ptr<const dealii::Mapping<dim, dim>> mapping,
                                   const FieldDescription &field, const Communicator &comm);

} // namespace dealrom
