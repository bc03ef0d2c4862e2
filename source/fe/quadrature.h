#pragma once

#include "expression/evaluator.h"
#include "algebra/sparse_matrix.h"
#include "online/cell_geometry.h"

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
struct CellQuadrature : CellGeometry {
  /// The integrand  coefficient · ∂_test φ_i · ∂_trial φ_j.
  struct Form {
    int test, trial;
    ConstVectorRef coefficient;
  };

  Index n_owned_points() const { return cells->n_owned_cells * values.rows(); }

  /// From values at the relevant nodes to values or derivatives at the points.
  void interpolate(const ConstVectorRef &nodal, int direction, VectorRef result) const;
  /// Adds ∫ function · ∂φ_i to the entry of each relevant node i.
  void integrate(const ConstVectorRef &function, int direction, VectorRef result) const;
  /// The matrix of a sum of forms. It stores an entry for every pair of nodes that share a cell.
  SparseMatrix assemble(const std::vector<Form> &forms) const;
  /// The matrix of ∫ coefficient · grad φ_i · grad φ_j.
  SparseMatrix assemble_gradients(const ConstVectorRef &coefficient) const;

  /// With that pattern, for `add_cell_matrix`, whose `local(i, j)` gives the entry for two of a cell's nodes.
  const SparseMatrix &zero_matrix() const;
  template <typename Local>
  void add_cell_matrix(SparseMatrix &matrix, Index cell, const Local &local) const {
    const int *starts = matrix.entries.outerIndexPtr();
    const int *columns = matrix.entries.innerIndexPtr();
    const auto nodes = cells->nodes.col(cell);
    for (Index i = 0; i < nodes.size(); ++i)
      for (Index j = 0; j < nodes.size() && nodes[i] < matrix.entries.rows(); ++j) {
        const int *place = std::lower_bound(columns + starts[nodes[i]], columns + starts[nodes[i] + 1], nodes[j]);
        matrix.entries.valuePtr()[place - columns] += local(i, j);
      }
  }

  std::shared_ptr<const CellNodes> cells;
  Places places;

private:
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
  std::vector<int> boundary_ids, cells; ///< For each point.
  Index n_owned_points = 0;
  Index points_per_face = 1;
};

} // namespace dealrom
