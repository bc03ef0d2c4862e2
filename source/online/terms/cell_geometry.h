#pragma once

#include "core/algebra.h"

#include <vector>

namespace dealrom {

/// Shape functions and a quadrature rule on some cells, as plain tables. Points are numbered cell after cell.
struct CellGeometry {
  int dimension() const { return count(gradients); }
  Index n_points() const { return weights.size(); }
  /// The column of `inverse_jacobians` for a cell's point.
  Index jacobian_column(Index cell, Index point) const {
    return inverse_jacobians.cols() == n_points() ? cell * values.rows() + point : cell;
  }
  /// ∂ξ_e/∂x_d
  double inverse_jacobian(int e, int d, Index cell, Index point) const {
    return inverse_jacobians(e + dimension() * d, jacobian_column(cell, point));
  }

  Matrix values;                 ///< Of the shape functions (columns) at a cell's points (rows).
  std::vector<Matrix> gradients; ///< The same on the reference cell, for each direction.
  Vector weights;
  /// ∂ξ_e/∂x_d in row e + dimension · d, with a column for each point or, if all cells are affine, for each cell.
  Matrix inverse_jacobians;
};

/// The cells that some rows of a term need, if it is assembled cell by cell.
struct SampleMesh {
  CellGeometry geometry;
  IndexMatrix cells;   ///< The nodes of a cell in each column.
  IndexMatrix regions; ///< One row.
  Matrix points;       ///< Three coordinates in each column, for each node.
  /// For each node (row) and field (column): its position among the sampled rows, or −1.
  IndexMatrix rows;
};

} // namespace dealrom
