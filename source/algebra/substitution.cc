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

void Substitution::add_column(int start, const int *rows, int n_rows) {
  DEALROM_ASSERT(rows[0] == count(starts));
  const auto continues = [&](const Block &block) {
    const int *rest = block.rows + block.n_columns;
    return n_rows == block.n_rows - block.n_columns && (rows == rest || std::equal(rows, rows + n_rows, rest));
  };
  if (blocks.empty() || !continues(blocks.back()))
    blocks.push_back({count(starts), 0, n_rows, rows});
  ++blocks.back().n_columns;
  starts.push_back(start);
}

template <int width>
void Substitution::solve_some(MatrixRef block) const {
  using Row = Eigen::Matrix<double, 1, width>;
  const Index n_nodes = count(blocks);
  std::vector<Row> x(block.rows(), Row::Zero());
  std::vector<Row> local;
  for (Index j = 0; j < block.cols(); ++j)
    for (Index i = 0; i < block.rows(); ++i)
      x[i][j] = block(order[i], j);

  for (Index step = 0; step < 2 * n_nodes; ++step) {
    const bool down = step < n_nodes;
    const Block &own = blocks[down ? step : 2 * n_nodes - 1 - step];
    const Supernode node{own.n_columns, own.n_rows, own.rows, &starts[own.first_column], values};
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
  DEALROM_ASSERT(block.rows() == count(starts));
  for (Index first = 0; first < block.cols(); first += 4) {
    auto some = block.middleCols(first, std::min<Index>(4, block.cols() - first));
    some.cols() == 1 ? solve_some<1>(some) : solve_some<4>(some);
  }
}

} // namespace dealrom
