#include "full/supernodal_solve.h"

#include <array>
#include <vector>

namespace dealrom {
namespace {

/// Some columns of the factor L, as a dense block. Its first rows are those of its columns.
struct Supernode {
  Supernode(const cholmod_factor &factor, Index k) {
    const auto at = [](const void *array, Index i) { return static_cast<const int *>(array)[i]; };
    n_columns = at(factor.super, k + 1) - at(factor.super, k);
    n_rows = at(factor.pi, k + 1) - at(factor.pi, k);
    rows = static_cast<const int *>(factor.s) + at(factor.pi, k);
    values = static_cast<const double *>(factor.x) + at(factor.px, k);
  }
  const double *column(Index j) const { return values + j * n_rows; }

  Index n_columns, n_rows;
  const int *rows;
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

/// For up to `width` right sides, which share one pass over the factor.
template <int width>
void substitute(const cholmod_factor &factor, MatrixRef block) {
  using Row = Eigen::Matrix<double, 1, width>;
  const auto *order = static_cast<const int *>(factor.Perm);
  const auto n_nodes = static_cast<Index>(factor.nsuper);
  std::vector<Row> x(block.rows(), Row::Zero());
  std::vector<Row> local;
  for (Index j = 0; j < block.cols(); ++j)
    for (Index i = 0; i < block.rows(); ++i)
      x[i][j] = block(order[i], j);

  for (Index step = 0; step < 2 * n_nodes; ++step) {
    const bool down = step < n_nodes;
    const Supernode node(factor, down ? step : 2 * n_nodes - 1 - step);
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

} // namespace

void solve_supernodal(const cholmod_factor &factor, MatrixRef block) {
  for (Index first = 0; first < block.cols(); first += 4) {
    auto some = block.middleCols(first, std::min<Index>(4, block.cols() - first));
    some.cols() == 1 ? substitute<1>(factor, some) : substitute<4>(factor, some);
  }
}

} // namespace dealrom
