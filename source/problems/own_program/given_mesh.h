#pragma once

#include "problems/own_program/place_list.h"

#include <deal.II/fe/mapping.h>
#include <deal.II/lac/affine_constraints.h>

namespace dealrom::given {

/// A program's DoFHandler, with its mapping and its workers.
class GivenMesh {
public:
  virtual ~GivenMesh() = default;
  /// Those that the workers need. They keep copies of the workers.
  virtual PlaceList places() const = 0;
  /// Throws an InputError, on all ranks, unless they are Lagrange nodes whose values are prescribed.
  virtual BoundaryNodes boundary_nodes(const GivenSpace &space, int boundary, int component) const = 0;
};

template <int dim>
class MeshOf final : public GivenMesh {
public:
  using Cell = typename Workers<dim>::Cell;

  /// Without a mapping, the cells have straight sides.
  MeshOf(const dealii::DoFHandler<dim> &dofs, const dealii::Mapping<dim> *mapping, std::vector<int> component_fields);

  PlaceList places() const override;
  PlaceList list_places(bool with_cells) const;
  BoundaryNodes boundary_nodes(const GivenSpace &space, int boundary, int component) const override;
  const dealii::Mapping<dim> &mapping() const;
  static std::uint64_t hash_of(const Cell &cell);

  const dealii::DoFHandler<dim> &dofs;
  const std::shared_ptr<const dealii::Mapping<dim>> own_mapping;
  const std::vector<int> component_fields;
  typename Workers<dim>::OnCell cell_worker;
  typename Workers<dim>::OnBoundary boundary_worker;
  typename Workers<dim>::OnFace face_worker;
  std::vector<std::pair<std::string, typename Workers<dim>::Functional>> functionals;

private:
  struct Side;
  std::vector<Side> list_sides(bool with_cells) const;

  std::function<void()> check_mesh;
};

/// Throws an InputError for what it cannot take.
template <int dim>
GivenSpace read_space(const MeshOf<dim> &mesh, const dealii::AffineConstraints<double> &constraints,
                      std::vector<FieldDescription> fields);

} // namespace dealrom::given
