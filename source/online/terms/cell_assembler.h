#pragma once

#include "core/plugins.h"
#include "expression/evaluator.h"
#include "online/terms/cell_geometry.h"

namespace dealrom {

/// Runs a plugin's cell residual over a whole mesh or a sample mesh. Nodal values and residuals have a row for each
/// node and a column for each of the plugin's fields. It allocates only when it is made. What it is given must outlive
/// it.
class CellAssembler {
public:
  CellAssembler(const plugin::detail::Problem &problem, const CellGeometry &geometry, const IndexMatrix &cells,
                const Places &places);

  /// Adds the residual to `result`.
  void add_residual(const ConstMatrixRef &nodal, MatrixRef result);
  /// Adds its derivative along changes of the nodal values and of the coefficients.
  void add_derivative(const ConstMatrixRef &nodal, const ConstMatrixRef &nodal_changes,
                      const ConstMatrixRef &coefficient_changes, MatrixRef result);
  /// A cell's Jacobian, whose rows and columns hold one field after the other.
  const Matrix &jacobian(const ConstMatrixRef &nodal, Index cell);
  /// After `jacobian`: the sum of ∫ |grad φ|² over that cell's shape functions.
  double gradient_trace() const;

  double time = 0;
  Matrix coefficients; ///< A row for each quadrature point.

private:
  void go_to(Index cell, const ConstMatrixRef &nodal);
  void interpolate(Index cell, const ConstMatrixRef &nodal, const ConstMatrixRef &at_points, Matrix &result) const;
  void scatter(Index cell, const double *changes, MatrixRef &result);

  const plugin::detail::Problem &problem;
  const CellGeometry &geometry;
  const IndexMatrix &cells;
  const Places &places;
  plugin::detail::CellData data;
  Eigen::Matrix4Xd shapes;
  Matrix points, inputs, changes, local, local_matrix;
};

} // namespace dealrom
