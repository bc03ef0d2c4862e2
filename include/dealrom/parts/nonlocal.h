#pragma once

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/vector_operation.h>
#include <dealrom/core/errors.h>
#include <functional>
#include <string>
#include <vector>

namespace dealrom::parts {

/// The matrix of nonlocal diffusion: the form  ∫∫ (u(y) − u(x)) (v(y) − v(x)) γ(|y − x|) dy dx  over all x in the mesh,
/// and all y in it that lie in the ball around x. It is symmetric, and its rows sum to zero. Constrain the unknowns of
/// a collar as wide as the horizon.
class NonlocalMatrix {
public:
  using Index = dealii::types::global_dof_index;
  struct Row {
    Index index;
    std::vector<Index> columns; ///< Rising.
    std::vector<double> values;
  };

  /// Assembles the rows that this rank owns, for FE_SimplexP(1), or FE_Q(1) in 1D, on a mesh without hanging nodes.
  /// `kernel` is γ, and `ball` is a choice of the entry `Nonlocal/Ball`. It is collective, and starts MPI if the
  /// program has not. Bad input raises an InputError.
  template <int dim>
  NonlocalMatrix(const dealii::DoFHandler<dim> &dof_handler, const std::function<double(double distance)> &kernel,
                 double horizon, const std::string &ball = "no caps");

  const std::vector<Row> &rows() const { return own_rows; }

  /// Adds its entries' places to a sparsity pattern.
  template <typename Pattern>
  void add_pattern(Pattern &pattern) const {
    for (const Row &row : own_rows)
      pattern.add_entries(row.index, row.columns.begin(), row.columns.end(), true);
  }
  /// Adds it to a matrix that has those places.
  template <typename Matrix>
  void add_to(Matrix &matrix) const {
    for (const Row &row : own_rows)
      matrix.add(row.index, row.columns, row.values);
    matrix.compress(dealii::VectorOperation::add);
  }

private:
  std::vector<Row> own_rows;
};

} // namespace dealrom::parts
