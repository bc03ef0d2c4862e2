#include "algebra/substitution.h"

#include <array>

namespace dealrom {

namespace {

/// Some columns of L. Their first rows are their own.
struct Supernode {
  /// Entry i is in the block's row i, from the diagonal on.
  const double *column(Index j) const { return values + starts[j] - j; }

  Index n_columns, n_rows;
  const int *rows, *starts;
  const double *values;
};

/// `n` columns from `first` on, in L y = t. A `Row` holds one entry of each right side.
template <int n, typename Row>
void forward(const Supernode &node, Index first, Row *t) {
  std::array<Row, n> y;
  for (int j = 0; j < n; ++j) {
    Row rest = t[first + j];
    for (int k = 0; k < j; ++k)
      rest -= node.column(first + k)[first + j] * y[k];
    t[first + j] = y[j] = rest * (1 / node.column(first + j)[first + j]);
  }
  for (Index i = first + n; i < node.n_rows; ++i) {
    Row rest = t[i];
    for (int j = 0; j < n; ++j)
      rest -= node.column(first + j)[i] * y[j];
    t[i] = rest;
  }
}

/// The same in Lᵀ x = t.
template <int n, typename Row>
void backward(const Supernode &node, Index first, Row *t) {
  std::array<Row, n> x;
  std::copy_n(t + first, n, x.begin());
  for (Index i = first + n; i < node.n_rows; ++i)
    for (int j = 0; j < n; ++j)
      x[j] -= node.column(first + j)[i] * t[i];
  for (int j = n - 1; j >= 0; --j) {
    for (int k = j + 1; k < n; ++k)
      x[j] -= node.column(first + j)[first + k] * x[k];
    t[first + j] = x[j] *= 1 / node.column(first + j)[first + j];
  }
}

} // namespace

Substitution::Substitution(const int *starts, const int *rows, const double *values, std::vector<int> its_order)
    : starts(starts), values(values), order(std::move(its_order)) {
  for (int j = 0; j < count(order); ++j) {
    DEALROM_ASSERT(rows[starts[j]] == j);
    if (j > 0 && std::equal(rows + starts[j - 1] + 1, rows + starts[j], rows + starts[j], rows + starts[j + 1]))
      continue;
    first_columns.push_back(j);
    first_rows.push_back(count(block_rows));
    block_rows.insert(block_rows.end(), rows + starts[j], rows + starts[j + 1]);
  }
  first_columns.push_back(count(order));
  first_rows.push_back(count(block_rows));
}

template <int width>
void Substitution::solve_some(MatrixRef block) const {
  using Row = Eigen::Matrix<double, 1, width>;
  const Index n_nodes = count(first_columns) - 1;
  std::vector<Row> x(block.rows(), Row::Zero());
  std::vector<Row> local;
  for (Index j = 0; j < block.cols(); ++j)
    for (Index i = 0; i < block.rows(); ++i)
      x[i][j] = block(order[i], j);

  for (Index step = 0; step < 2 * n_nodes; ++step) {
    const bool down = step < n_nodes;
    const Index k = down ? step : 2 * n_nodes - 1 - step;
    const Supernode node{first_columns[k + 1] - first_columns[k], first_rows[k + 1] - first_rows[k],
                         &block_rows[first_rows[k]], starts + first_columns[k], values};
    if (count(local) < node.n_rows)
      local.resize(node.n_rows);
    for (Index i = 0; i < node.n_rows; ++i)
      local[i] = x[node.rows[i]];
    const Index in_fours = node.n_columns / 4 * 4;
    if (down) {
      for (Index j = 0; j < in_fours; j += 4)
        forward<4>(node, j, local.data());
      for (Index j = in_fours; j < node.n_columns; ++j)
        forward<1>(node, j, local.data());
    } else {
      for (Index j = node.n_columns - 1; j >= in_fours; --j)
        backward<1>(node, j, local.data());
      for (Index j = in_fours - 4; j >= 0; j -= 4)
        backward<4>(node, j, local.data());
    }
    for (Index i = 0; i < (down ? node.n_rows : node.n_columns); ++i)
      x[node.rows[i]] = local[i];
  }
  for (Index j = 0; j < block.cols(); ++j)
    for (Index i = 0; i < block.rows(); ++i)
      block(order[i], j) = x[i][j];
}

void Substitution::solve(MatrixRef block) const {
  DEALROM_ASSERT(block.rows() == count(order));
  for (Index first = 0; first < block.cols(); first += 4) {
    auto some = block.middleCols(first, std::min<Index>(4, block.cols() - first));
    some.cols() == 1 ? solve_some<1>(some) : solve_some<4>(some);
  }
}

} // namespace dealrom
