#pragma once

#include "algebra/communicator.h"
#include "online/reduced_model.h"

namespace dealrom {

/// How a reduced model's quantities, at its last level, depend on the user's parameters. Inputs keep their nominal
/// signals. It takes about a second at most, and is collective.
struct Sensitivity {
  Sensitivity(const ReducedModel &model, const Communicator &comm);

  /// One parameter through its range, with the others at their nominal values.
  struct Sweep {
    Vector values;
    Matrix quantities; ///< A column for each value. They are not finite where the solve fails.
  };
  std::vector<Sweep> sweeps;

  /// Sobol's indices for parameters that are independent and uniform on their scales, with a row for each quantity and
  /// a column for each parameter: the share of the variance that is due to it alone, and that in which it has any part.
  /// They are empty if the model is too slow, and a row is NaN if its quantity does not vary.
  Matrix first_order, total;
  Vector
      uncertainties; ///< For each quantity: the most by which an index has changed with the last half of the samples.
  long n_solves = 0, n_failed = 0; ///< For the indices.

  /// The parameters by their total indices, or else by how far their sweeps move the quantity.
  std::vector<int> ranking(Index quantity) const;
};

} // namespace dealrom
