#pragma once

#include "core/evaluator.h"
#include "full/sparse_matrix.h"
#include "online/field_mesh.h"

namespace dealrom {

/// In place of a direction of differentiation: the function itself.
constexpr int undifferentiated = -1;

/// The nodes of the cells that a rank sees: first its own cells, then the ghost cells around them.
struct CellNodes {
  std::shared_ptr<const Layout> layout;
  IndexMatrix nodes; ///< Relevant indices, one column for each cell.
  Index n_owned_cells = 0;
};

/// A quadrature rule on all those cells, as plain tables. A function at its points is a vector, cell after cell.
/// Functions that take or give such a vector work on as many cells as it covers.
struct CellQuadrature {
  /// The integrand  coefficient · ∂_test φ_i · ∂_trial φ_j.
  struct Form {
    int test, trial;
    ConstVectorRef coefficient;
  };

  Index n_points() const { return weights.size(); }
  Index n_owned_points() const { return cells->n_owned_cells * values.rows(); }

  /// From values at the relevant nodes to values or derivatives at the points.
  void interpolate(const ConstVectorRef &nodal, int direction, VectorRef result) const;
  /// Adds ∫ function · ∂φ_i to the entry of each relevant node i.
  void integrate(const ConstVectorRef &function, int direction, VectorRef result) const;
  /// The matrix of a sum of forms. It stores an entry for every pair of nodes that share a cell.
  SparseMatrix assemble(const std::vector<Form> &forms) const;

  std::shared_ptr<const CellNodes> cells;
  Matrix values;                 ///< Of the shape functions (columns) at a cell's points (rows).
  std::vector<Matrix> gradients; ///< The same on the reference cell, for each direction.
  Places places;
  Vector weights;
  /// ∂ξ_e/∂x_d in row e + dimension · d, with a column for each point or, if all cells are affine, for each cell.
  Matrix inverse_jacobians;

private:
  double inverse_jacobian(int e, int d, Index cell, Index point) const {
    return inverse_jacobians(e + count(gradients) * d,
                             inverse_jacobians.cols() == n_points() ? cell * values.rows() + point : cell);
  }
  mutable SparseMatrix pattern;
};

/// A quadrature rule on the boundary faces of those cells, again with the rank's own first.
struct FaceQuadrature {
  /// ∮ function · φ_i for each owned node i.
  Vector integrate(const ConstVectorRef &function) const;
  /// The matrix of ∮ coefficient · φ_i φ_j.
  SparseMatrix assemble(const ConstVectorRef &coefficient) const;

  std::shared_ptr<const Layout> layout;
  Csr values; ///< From the relevant nodes to the points.
  Places places;
  Vector weights;
  Matrix normals;
  std::vector<int> boundary_ids;
  Index n_owned_points = 0;
};

} // namespace dealrom
