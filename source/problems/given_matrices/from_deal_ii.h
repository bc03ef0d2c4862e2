#pragma once

#include "problems/given_matrices/given_space.h"

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/affine_constraints.h>

namespace dealrom::given {

/// MPI must be running. Throws an InputError for what it cannot take.
template <int dim>
GivenSpace read_space(const dealii::DoFHandler<dim> &dofs, const dealii::AffineConstraints<double> &constraints);

} // namespace dealrom::given
