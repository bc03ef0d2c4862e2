#pragma once

#include "algebra/communicator.h"
#include "algebra/runtime.h"

#include <deal.II/dofs/dof_handler.h>

namespace dealrom {

/// The ranks of a user's DoFHandler. It starts MPI if the program has not.
template <int dim>
Communicator communicator_of(const dealii::DoFHandler<dim> &dofs) {
  start_mpi_if_needed();
#if DEAL_II_VERSION_GTE(9, 7, 0)
  return Communicator(dofs.get_mpi_communicator());
#else
  return Communicator(dofs.get_communicator());
#endif
}

} // namespace dealrom
