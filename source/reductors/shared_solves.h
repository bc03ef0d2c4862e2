#pragma once

#include <dealrom/core/errors.h>

#include "algebra/communicator.h"
#include "online/reduced_model.h"

namespace dealrom {

/// Shares out so many tasks, each of which solves a reduced model and fills its column of the result. All ranks get all
/// columns. A column is infinite where the solve fails.
template <typename Task>
Matrix share_solves(const ReducedModel &model, const Communicator &all, Index n_rows, Index n_tasks, const Task &task) {
  const Communicator comm = model.is_collective() ? Communicator(MPI_COMM_SELF) : all;
  Matrix results = Matrix::Zero(n_rows, n_tasks);
  for (Index k = comm.rank(); k < n_tasks; k += comm.size())
    try {
      task(k, VectorRef(results.col(k)));
    } catch (const ComputationError &) {
      results.col(k).setConstant(infinity);
    }
  return comm.sum_entries(std::move(results));
}

/// The operations of a solve with its estimate, roughly. Counting them in place of seconds keeps training repeatable.
double operations_of_solve(const ReducedModel &model);

} // namespace dealrom
