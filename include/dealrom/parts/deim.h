#pragma once

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/full_matrix.h>
#include <dealrom/parts/entries.h>

namespace dealrom::parts {

/// The rows from which a vector g near the span of some modes is recovered: g ≈ Σ c[k] modes[k], with c = `fit` ·
/// g(`points`). All ranks hold all of it.
struct Interpolation {
  std::vector<dealii::types::global_dof_index> points;
  dealii::FullMatrix<double> fit;
};

namespace detail {

Interpolation deim(MPI_Comm comm, const dealii::IndexSet &owned, const std::vector<Entries> &modes,
                   std::size_t n_points);

} // namespace detail

/// The discrete empirical interpolation method, for independent modes in falling order of weight. It takes a point for
/// each mode. With more `n_points` it is gappy POD, whose fit is by least squares. It is collective, and starts MPI if
/// the program has not.
template <typename Vector>
Interpolation deim(const std::vector<Vector> &modes, std::size_t n_points = 0) {
  const detail::VectorsLike<Vector> vectors(detail::first_of(modes, "deim: modes"));
  return detail::deim(vectors.communicator(), vectors.owned, vectors.entries(modes), n_points);
}

/// The sample mesh: those of this rank's own cells that bring something to these rows of a vector which is assembled by
/// `distribute_local_to_global`. With terms on inner faces, add their neighbours.
template <int dim>
std::vector<typename dealii::DoFHandler<dim>::active_cell_iterator>
sample_cells(const dealii::DoFHandler<dim> &dof_handler, const dealii::AffineConstraints<double> &constraints,
             const std::vector<dealii::types::global_dof_index> &rows);

} // namespace dealrom::parts
