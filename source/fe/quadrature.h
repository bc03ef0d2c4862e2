#pragma once

#include "algebra/sparse_matrix.h"
#include "expression/evaluator.h"
#include "expression/gradient.h"
#include "online/terms/cell_geometry.h"

#include <set>

namespace dealrom {

/// The nodes of a rank's own cells. Locally they are the layout's relevant unknowns, and then the constrained nodes,
/// which hang or lie on a periodic side and are no unknowns. Functions that give or take owned rows are collective.
struct CellNodes {
  Index n_local() const { return layout->n_relevant() + constraints.rows(); }

  /// From a function's owned unknowns to its values at the local nodes.
  Matrix spread(const ConstMatrixRef &owned) const;
  /// The transpose: from what this rank's cells bring to the local nodes, to the owned equations.
  Matrix collect(const ConstMatrixRef &local) const;
  /// The same on both sides of a matrix, which it uses up.
  SparseMatrix collect(Csr &local, const CellNodes &columns) const;
  /// The owned unknowns on which some local nodes depend, on any rank.
  std::vector<int> unknowns_behind(const std::vector<int> &local_nodes) const;

  std::shared_ptr<const Layout> layout;
  IndexMatrix nodes; ///< Local nodes, one column for each cell.
  Csr constraints;   ///< From the relevant unknowns to the constrained nodes.
};

/// A quadrature rule on all those cells, as plain tables. A function at its points is a vector, cell after cell.

struct CellQuadrature : CellGeometry {
  /// The integrand  coefficient · ∂_test φ_i · ∂_trial φ_j. The trial function may have a second derivative.
  struct Form {
    int test, trial;
    ConstVectorRef coefficient;
  };

  /// From values at the local nodes to values or derivatives at the points. A second derivative is that of the first
  /// one's projection onto the cell's element, which is exact on an affine cell.
  void interpolate(const ConstVectorRef &nodal, int direction, VectorRef result) const;
  /// From a cell's nodal values to those of that projection, for a first derivative.
  Matrix nodal_derivative(Index cell, int direction) const;
  /// From values at a cell's points to those at its nodes, by least squares.
  const Matrix &to_nodes() const;
  /// Adds ∫ function · ∂φ_i to the entry of each local node i.
  void integrate(const ConstVectorRef &function, int direction, VectorRef result) const;
  /// The matrix of a sum of forms, whose trial functions may be those of another space. It stores an entry for every
  /// pair of nodes that share a cell.
  SparseMatrix assemble(const std::vector<Form> &forms, const CellQuadrature &trial) const;
  SparseMatrix assemble(const std::vector<Form> &forms) const { return assemble(forms, *this); }
  /// The matrix of ∫ coefficient · grad φ_i · grad φ_j.
  SparseMatrix assemble_gradients(const ConstVectorRef &coefficient) const;

  /// With that pattern among the local nodes, for `add_cell_matrix`, whose `local(i, j)` gives the entry for two of a
  /// cell's nodes.
  Csr zero_matrix(const CellQuadrature &trial) const;
  template <typename Local>
  void add_cell_matrix(Csr &matrix, const CellQuadrature &trial, Index cell, const Local &local) const {
    const int *starts = matrix.outerIndexPtr();
    const int *indices = matrix.innerIndexPtr();
    const auto rows = cells->nodes.col(cell);
    const auto columns = trial.cells->nodes.col(cell);
    for (Index i = 0; i < rows.size(); ++i)
      for (Index j = 0; j < columns.size(); ++j) {
        // Unlike std::lower_bound, this search has no branch to mispredict.
        int place = starts[rows[i]];
        for (int length = starts[rows[i] + 1] - place; length > 1; length -= length / 2)
          place += indices[place + length / 2] <= columns[j] ? length / 2 : 0;
        matrix.valuePtr()[place] += local(i, j);
      }
  }

  std::shared_ptr<const CellNodes> cells;
  Places places;

private:
  /// Takes nodal values, a column for each cell from `first` on, to the points.
  void evaluate(const ConstMatrixRef &local, Index first, int direction, MatrixRef result) const;
  /// Adds `source` times ∂ξ_e/∂x_d, for the cells from `first` on.
  void add_mapped(const ConstMatrixRef &source, Index first, int e, int d, MatrixRef result) const;
  /// Whether that is zero on all of `n` cells, as it mostly is on a box.
  bool is_unmapped(Index first, Index n, int e, int d) const;
  Matrix derivative_table(Index cell, int direction) const;
  void add_second_derivatives(const std::vector<Form> &forms, const CellQuadrature &trial, Csr &matrix) const;

  mutable Matrix fit;
  mutable Csr pattern; ///< With itself.
};

/// A quadrature rule on the faces of those cells that lie on the boundary or in a group. Each is there once.
struct FaceQuadrature {
  std::vector<int> points_of(const std::set<int> &some_ids) const;
  /// ∮ function · φ_i for each owned node i.
  Vector integrate(const ConstVectorRef &function) const;
  /// The matrix of ∮ coefficient · φ_i ψ_j. `table` has the ψ, or their derivatives, at all points.
  SparseMatrix assemble(const ConstVectorRef &coefficient, const Csr &table, const CellNodes &trial) const;

  std::shared_ptr<const CellNodes> nodes;
  Csr values; ///< From the local nodes to the points.
  Places places;
  Vector weights;
  Matrix normals;                ///< Outward on the outer boundary, and zero where the domain goes on.
  Matrix directions;             ///< A unit normal on all faces.
  std::vector<int> ids, cells;   ///< For each point.
  std::vector<unsigned> corners; ///< For each face: a bit for each of its cell's vertices that it has.
  Index points_per_face = 1;
};

} // namespace dealrom
