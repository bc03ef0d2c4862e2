#include "hyper/point_selection.h"

namespace dealrom {

Rows greedy_rows(const Communicator &comm, const ConstMatrixRef &modes, const Vector &preference, Index n_rows) {
  Rows rows;
  Matrix sampled(0, modes.cols());
  for (Index k = 0; k < modes.cols(); ++k)
    while (count(rows) < n_rows * (k + 1) / modes.cols()) {
      Vector miss = modes.col(k);
      if (k > 0)
        add_product(miss, 1, -1, modes.leftCols(k), least_squares(sampled.leftCols(k), sampled.col(k)));
      // The first modes are the most accurate and may be nearly flat, so the preference only comes in by degrees.
      miss = miss.array().abs() * (1 + std::min(1.0, std::pow(10.0, k - 4)) * (preference.array() - 1));
      for (const Communicator::Row &row : rows)
        if (row.rank == comm.rank())
          miss[row.index] = -1;
      rows.push_back(comm.row_of_largest(miss));
      grow(sampled, count(rows), modes.cols());
      sampled.bottomRows(1) = comm.fetch(modes, {rows.back()});
    }
  return rows;
}

Rows pivoted_rows(const Communicator &comm, Matrix modes, const Vector &preference) {
  Rows rows;
  while (count(rows) < modes.cols()) {
    rows.push_back(comm.row_of_largest(modes.rowwise().norm().cwiseProduct(preference)));
    const Matrix direction = comm.fetch(modes, {rows.back()}).normalized();
    add_product(modes, 1, -1, product(modes, direction.transpose()), direction);
  }
  return rows;
}

} // namespace dealrom
