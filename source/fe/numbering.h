#pragma once

#include "fe/discretisation.h"
#include "mesh/triangulation.h"

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/mapping.h>
#include <deal.II/lac/affine_constraints.h>

namespace dealrom {

/// deal.II's side of a Discretisation. The FESystem has one base for each distinct element, since components of the
/// same element can share a numbering, its matrices and their factorisations.
template <int dim>
class Numbering {
public:
  using Cell = typename dealii::DoFHandler<dim>::active_cell_iterator;

  Numbering(Mesh<dim> built, const std::vector<FieldDescription> &fields, const Communicator &comm);

  /// The nodes of one base: `with_constraints`, or with all of them as unknowns.
  std::shared_ptr<CellNodes> cell_nodes(int base, bool with_constraints) const;
  const dealii::FiniteElement<dim> &base_element(int base) const { return element->base_element(base); }
  /// The numbers within a cell of a base's shape functions that do not vanish on a face.
  std::vector<int> shapes_on_face(int base, unsigned face) const;
  /// The highest region of the cells at each owned unknown of `cell_nodes`.
  Vector node_regions(int base, const CellNodes &nodes) const;

  const Mesh<dim> mesh;
  const Communicator comm;
  const bool simplices;
  std::vector<int> field_bases;
  int highest_base = 0; ///< The continuous one of the highest degree.
  std::unique_ptr<dealii::FESystem<dim>> element;
  std::shared_ptr<const dealii::Mapping<dim>> mapping;
  dealii::DoFHandler<dim> dofs;
  bool has_constraints = false; ///< On any rank.
  std::vector<Cell> cells;      ///< This rank's own.
  std::vector<int> regions;

private:
  void choose_elements(const std::vector<FieldDescription> &fields);
  void join_periodic_sides();
  void find_relevant();

  dealii::AffineConstraints<double> constraints;
  Eigen::Matrix<dealii::types::global_dof_index, Eigen::Dynamic, Eigen::Dynamic> cell_dofs;
  std::shared_ptr<const Layout> relevant; ///< All degrees of freedom that this rank's cells or equations touch.
  IndexMatrix kinds;                      ///< Of each of those: its base, and whether it is constrained.
};

} // namespace dealrom
