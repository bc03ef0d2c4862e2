#pragma once

#include "fe/space.h"
#include "hyper/point_selection.h"

namespace dealrom {

/// Finds the sample mesh for some rows of a term that is assembled cell by cell, and copies it to every rank.
class MeshSampler {
public:
  /// The rows are those of a state whose first `n_fields` fields lie in `space`.
  MeshSampler(const Space &space, const CellQuadrature &cells, int n_fields, const Rows &rows);

  /// States at the sample mesh's nodes, one field after the other.
  Matrix restricted(const ConstMatrixRef &states) const;

  SampleMesh mesh;
  Places places; ///< Its quadrature points.

private:
  /// Each rank's columns for some of its cells or points, side by side.
  Matrix gather_columns(const Matrix &mine) const { return space.comm().gather(mine.transpose(), true).transpose(); }

  const Space &space;
  int n_fields;
  std::vector<int> nodes; ///< Those that this rank owns.
};

} // namespace dealrom
