#pragma once

#include "online/cell_assembler.h"
#include "online/reduced_model.h"
#include "online/small_matrix.h"

namespace dealrom {

/// Evaluates a CellTerm at one state after another, without allocating.
class SampledCells {
public:
  explicit SampledCells(const CellTerm &term);
  SampledCells(const SampledCells &) = delete;
  SampledCells &operator=(const SampledCells &) = delete;

  void set(double time, const double *parameters);
  void add_residual(const double *state, double *result);
  /// Adds the derivative's columns from `first_column` on.
  void add_jacobian(const double *state, Index first_column, SmallMatrix &matrix);

private:
  using RowMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

  bool is_derivative() const { return changes.rows() > 0; }
  /// Adds to `slopes` a multiple of the sampled rows of the residual's Jacobian at `nodal`, times `right`.
  void add_rows(double factor, const RowMatrix &right);

  const SampleMesh mesh;
  const Places places;
  CellAssembler assembler;
  Evaluator coefficients, coefficient_slopes;
  const SmallMatrix values, changes, minus_linear, weights;
  const RowMatrix values_by_rows, changes_by_rows, linear_by_rows;
  Matrix nodal, nodal_changes, coefficient_changes, residual;
  RowMatrix slopes;
  Vector rows;
};

} // namespace dealrom
