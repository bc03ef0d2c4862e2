#pragma once

#include "core/csr.h"
#include "online/terms/cell_geometry.h"

namespace dealrom {

/// The term ∫ (u · grad u) · v, on a whole mesh or on a sample mesh. A velocity has a row for each node and a column
/// for each direction.
struct Convection {
  static constexpr int max_cell_nodes = 27;

  /// In the shape of a velocity. The `skew` form is ½ ∫ (u · grad u) · v − (u · grad v) · u, without its boundary term.
  Matrix residual(const ConstMatrixRef &velocity, bool skew = false) const;

  /// Its derivative or, for `picard`, the part that is linear in the convected velocity. `rows` and `columns` have
  /// the shape of a velocity, and give each entry's index in the result. A row of −1 is left out.
  Csr matrix(const ConstMatrixRef &velocity, bool picard, const IndexMatrix &rows, Index n_rows,
             const IndexMatrix &columns, Index n_columns) const;

  const CellGeometry &geometry;
  const IndexMatrix &cells;
};

} // namespace dealrom
