#pragma once

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/vector.h>
#include <dealrom/core/errors.h>
#include <functional>
#include <string>
#include <vector>

namespace dealrom {

/// The sample and the time at which a program's worker or solver is called.
struct Instant {
  /// By its name. That takes a search, so ask once for each cell.
  double parameter(const std::string &name) const;

  std::vector<double> parameters; ///< In the order in which they were added.
  std::vector<std::string> parameter_names;
  double time = 0;
  double step = 0; ///< For a solver: the length of the step that ends at `time`. Zero if the problem is steady.
};

/// What a worker reads and fills. The entries are in the order of the cell's shape functions. On an inner face, those
/// of the neighbour follow.
struct Local : Instant {
  /// With the constraints distributed, as FEValues's `get_function_values_from_local_dof_values` takes it.
  std::vector<double> solution;
  /// It comes as zeros, and is added to G in M u' + G(u) = 0. A NaN in it says that this solution is not allowed.
  dealii::Vector<double> residual;
  /// Entry (i, j) is the derivative of `residual[i]` by `solution[j]`. If it is left zero, differences stand in for it.
  dealii::FullMatrix<double> jacobian;
  bool wants_jacobian = false; ///< Otherwise `jacobian` is not read.
};

/// The functions that a program gives to a NonlinearProblem. They take the arguments of those of deal.II's
/// `MeshWorker::mesh_loop`, and a Local in place of its scratch and copy data. They are called one at a time, on the
/// rank that owns the cell, and in any order. Their results may depend on nothing that changes between calls.
template <int dim>
struct Workers {
  using Cell = typename dealii::DoFHandler<dim>::active_cell_iterator;
  using OnCell = std::function<void(const Cell &cell, Local &local)>;
  using OnBoundary = std::function<void(const Cell &cell, unsigned face, Local &local)>;
  /// `cell` is never the coarser one. A subface is `dealii::numbers::invalid_unsigned_int` where the face is whole.
  using OnFace = std::function<void(const Cell &cell, unsigned face, unsigned subface, const Cell &neighbor,
                                    unsigned neighbor_face, unsigned neighbor_subface, Local &local)>;
  /// A cell's part of a quantity.
  using Functional = std::function<double(const Cell &cell, const Local &local)>;
};

} // namespace dealrom
