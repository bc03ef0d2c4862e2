#pragma once

#include <Eigen/SparseCore>

namespace dealrom {

using Csr = Eigen::SparseMatrix<double, Eigen::RowMajor, int>;

/// Calls `visit(row, column, value)` for each stored entry, with a reference to the value.
template <typename Entries, typename Visitor>
void for_each_entry(Entries &entries, const Visitor &visit) {
  for (int row = 0; row < entries.rows(); ++row)
    for (int k = entries.outerIndexPtr()[row]; k < entries.outerIndexPtr()[row + 1]; ++k)
      visit(row, entries.innerIndexPtr()[k], entries.valuePtr()[k]);
}

} // namespace dealrom
