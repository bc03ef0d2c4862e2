#pragma once

#include "fe/space.h"

namespace dealrom {

/// Finds the sample mesh for some rows of a term that is assembled cell by cell, and copies it to every rank.
///
/// A constrained node hands its row on to the unknowns behind it. If one of those is sampled, the node's own row is
/// sampled too, after the given ones.
class MeshSampler {
public:
  /// The rows are those of `n_components` functions in `space`, one after the other.
  MeshSampler(const Space &space, int n_components, const Rows &rows);

  /// Such functions at the sample mesh's nodes.
  Matrix restricted(const ConstMatrixRef &states) const;
  /// From weights for the given rows to those for all the mesh's rows.
  Matrix widened(Matrix weights) const;

  SampleMesh mesh;
  Places places; ///< Its quadrature points.

private:
  /// Each rank's columns for some of its cells or points, side by side.
  Matrix gather_columns(const Matrix &mine) const { return space.comm().gather(mine.transpose(), true).transpose(); }
  /// Fills in `positions` for the constrained nodes, and `shares`.
  void sample_constrained(Matrix &positions, Index n_given);

  const Space &space;
  int n_components;
  std::vector<int> nodes; ///< The local ones that this rank answers for.
  Matrix shares;          ///< A row for each further sampled row, with its factor in each given one.
};

} // namespace dealrom
