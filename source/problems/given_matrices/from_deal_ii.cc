#include "problems/given_matrices/from_deal_ii.h"

#include "fe/element_spaces.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_values.h>

namespace dealrom::given {
namespace {

void take_numbering(const dealii::IndexSet &owned, GivenSpace &space) {
  const Communicator &comm = space.comm;
  if (owned.size() > static_cast<unsigned>(std::numeric_limits<int>::max()))
    throw InputError("the DoFHandler has more than the limit of 2e9 unknowns.");
  space.n_global = static_cast<int>(owned.size());
  space.n_owned = static_cast<int>(owned.n_elements());
  space.first = static_cast<int>(comm.gather(Vector::Constant(1, space.n_owned), true).topRows(comm.rank()).sum());
  if (comm.any(space.n_owned == 0 || !owned.is_contiguous() || static_cast<int>(*owned.begin()) != space.first))
    throw InputError("each rank must own one range of the unknowns, in the order of the ranks. Do not renumber them by "
                     "component, and give every rank some cells.");
}

void take_constraints(const dealii::AffineConstraints<double> &given, GivenSpace &space) {
  dealii::AffineConstraints<double> constraints(given);
  constraints.close();
  for (const auto &line : constraints.get_lines())
    space.constraints[static_cast<int>(line.index)] = {{line.entries.begin(), line.entries.end()}, line.inhomogeneity};
}

/// A cell's part of the L2 and the gradients' products.
template <int dim>
void add_products(const dealii::FEValues<dim> &values, const std::vector<dealii::types::global_dof_index> &indices,
                  GivenSpace &space) {
  const dealii::FiniteElement<dim> &element = values.get_fe();
  for (const unsigned i : values.dof_indices())
    for (const unsigned j : values.dof_indices()) {
      double mass = 0;
      double stiffness = 0;
      for (unsigned c = 0; c < element.n_components(); ++c)
        if (element.get_nonzero_components(i)[c] && element.get_nonzero_components(j)[c])
          for (const unsigned q : values.quadrature_point_indices()) {
            mass += values.shape_value_component(i, q, c) * values.shape_value_component(j, q, c) * values.JxW(q);
            stiffness += values.shape_grad_component(i, q, c) * values.shape_grad_component(j, q, c) * values.JxW(q);
          }
      if (mass != 0 || stiffness != 0) {
        space.l2.emplace_back(indices[i], indices[j], mass);
        space.gradients.emplace_back(indices[i], indices[j], stiffness);
      }
    }
}

} // namespace

template <int dim>
GivenSpace read_space(const dealii::DoFHandler<dim> &dofs, const dealii::AffineConstraints<double> &constraints) {
  if (!dofs.has_active_dofs() || dofs.get_fe_collection().size() != 1)
    throw InputError("the DoFHandler needs one finite element for all cells. Call distribute_dofs with that first.");

#if DEAL_II_VERSION_GTE(9, 7, 0)
  GivenSpace space{Communicator(dofs.get_mpi_communicator())};
#else
  GivenSpace space{Communicator(dofs.get_communicator())};
#endif

  take_numbering(dofs.locally_owned_dofs(), space);
  take_constraints(constraints, space);

  const dealii::FiniteElement<dim> &element = dofs.get_fe();
  const int degree = std::max(1, static_cast<int>(element.degree));
  space.shown = make_space_on(dofs.get_triangulation(), degree, space.comm);
  const Space &shown = *space.shown;
  std::vector<dealii::Point<dim>> unit_nodes(shown.unit_nodes.rows());
  for (int k = 0; k < count(unit_nodes) * dim; ++k)
    unit_nodes[k / dim][k % dim] = shown.unit_nodes(k / dim, k % dim);
  const auto &mapping = element.reference_cell().template get_default_linear_mapping<dim>();
  dealii::FEValues<dim> at_nodes(mapping, element, dealii::Quadrature<dim>(unit_nodes), dealii::update_values);
  dealii::Quadrature<dim> rule = dealii::QGauss<dim>(degree + 1);
  if (shown.simplices)
    rule = dealii::QGaussSimplex<dim>(degree + 1);
  dealii::FEValues<dim> values(mapping, element, rule,
                               dealii::update_values | dealii::update_gradients | dealii::update_JxW_values);

  const int n_nodes = shown.layout().n_owned();
  std::vector<bool> seen(n_nodes);
  std::vector<dealii::types::global_dof_index> indices(element.n_dofs_per_cell());
  space.components.setZero(space.n_owned);
  Index number = 0;
  for (const auto &cell : dofs.active_cell_iterators()) {
    if (!cell->is_locally_owned())
      continue;
    cell->get_dof_indices(indices);
    values.reinit(cell);
    at_nodes.reinit(cell);
    add_products(values, indices, space);
    for (const unsigned i : values.dof_indices())
      if (const int local = static_cast<int>(indices[i]) - space.first; local >= 0 && local < space.n_owned)
        space.components[local] = element.get_nonzero_components(i).first_selected_component();
    for (int k = 0; k < count(unit_nodes); ++k) {
      const int node = shown.cells->nodes(k, number);
      if (node >= n_nodes || seen[node])
        continue;
      seen[node] = true;
      for (const unsigned i : values.dof_indices())
        for (unsigned c = 0; c < element.n_components(); ++c)
          if (const double value = at_nodes.shape_value_component(i, k, c); std::abs(value) > 1e-14)
            space.at_nodes.emplace_back(c * n_nodes + node, indices[i], value);
    }
    ++number;
  }
  space.l2 = space.condensed(space.l2);
  space.gradients = space.condensed(space.gradients);
  space.at_nodes = space.times_constraints(space.at_nodes);
  return space;
}

template GivenSpace read_space(const dealii::DoFHandler<1> &, const dealii::AffineConstraints<double> &);
template GivenSpace read_space(const dealii::DoFHandler<2> &, const dealii::AffineConstraints<double> &);
template GivenSpace read_space(const dealii::DoFHandler<3> &, const dealii::AffineConstraints<double> &);

} // namespace dealrom::given
