#include "problems/own_program/statement.h"

namespace dealrom::given {

/// deal.II leaves only a diagonal entry in a row that it has condensed, and that entry means nothing.
Statement::MatrixTerm Statement::take(const Entry &entry, const std::function<void(UserIndex, Row &)> &rows,
                                      bool semidefinite) const {
  Triplets entries;
  Vector coupled = Vector::Zero(space.n_owned());
  bool finite = true;
  Row row;
  for (int i = 0; i < space.n_owned(); ++i) {
    row.clear();
    rows(space.owned[i], row);
    for (const auto &[column, value] : row)
      if (value != 0) {
        entries.emplace_back(i, column, value);
        finite = finite && std::isfinite(value);
        coupled[i] += column != space.owned[i] ? 1 : 0;
      }
  }
  if (space.comm.any(!finite))
    entry.fail("the matrix is not finite (NaN or infinity). Check its assembly.");
  const bool lumped = space.comm.largest(coupled) == 0;
  MatrixTerm term{entry, {}, semidefinite, Vector::Zero(space.n_owned())};
  std::vector<UserIndex> columns;
  for (const auto &item : entries) {
    term.lost[item.row()] = !lumped && coupled[item.row()] == 0 ? 1 - space.free[item.row()] : 0;
    columns.push_back(item.col());
  }
  check_columns(term, space.inhomogeneities);
  std::sort(columns.begin(), columns.end());
  columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
  Triplets kept;
  for (const auto &item : entries)
    if (term.lost[item.row()] == 0)
      kept.emplace_back(item.row(),
                        std::lower_bound(columns.begin(), columns.end(), UserIndex(item.col())) - columns.begin(),
                        item.value());
  const Csr on_states = from_triplets(space.n_owned(), count(columns), kept) * space.rows_for(columns);
  term.matrix = space.to_owners(Csr(space.own_rows.transpose()) * on_states);
  return term;
}

void Statement::check_columns(const MatrixTerm &term, const ConstMatrixRef &values) const {
  if (space.comm.largest_magnitude(term.lost.asDiagonal() * values) > 0)
    term.entry.fail("the constraints have values other than zero, whose columns this matrix has lost. Assemble it with "
                    "matrix.add(indices, cell_matrix), and dealrom applies the constraints.");
}

} // namespace dealrom::given
