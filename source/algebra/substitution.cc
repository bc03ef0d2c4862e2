#include "algebra/substitution.h"

#include <algorithm>
#include <array>

namespace dealrom {
namespace {

/// Some columns of L. Their first rows are their own.
template <typename Value>
struct Supernode {
  /// Entry i is in the block's row i, from the diagonal on.
  const Value *column(Index j) const { return values + starts[j] - j; }

  Index n_rows;
  const int *starts;
  const Value *values;
};

/// A block's rows where they lie among all.
template <typename Row>
struct Scattered {
  Row &operator[](Index i) const { return all[rows[i]]; }

  Row *all;
  const int *rows;
};

/// `n` columns from `first` on, in L y = t. A `Row` holds one entry of each right side.
template <int n, typename Row, typename Value, typename Rows>
void forward(const Supernode<Value> &node, Index first, const Rows t) {
  std::array<const Value *, n> columns{};
  std::array<Row, n> y;
  for (int j = 0; j < n; ++j) {
    columns[j] = node.column(first + j);
    Row rest = t[first + j];
    for (int k = 0; k < j; ++k)
      rest -= columns[k][first + j] * y[k];
    t[first + j] = y[j] = rest * (1.0 / columns[j][first + j]);
  }
  for (Index i = first + n; i < node.n_rows; ++i) {
    Row rest = t[i];
    for (int j = 0; j < n; ++j)
      rest -= columns[j][i] * y[j];
    t[i] = rest;
  }
}

/// The same in Lᵀ x = t.
template <int n, typename Row, typename Value, typename Rows>
void backward(const Supernode<Value> &node, Index first, const Rows t) {
  std::array<const Value *, n> columns{};
  std::array<Row, n> x;
  for (int j = 0; j < n; ++j) {
    columns[j] = node.column(first + j);
    x[j] = t[first + j];
  }
  Index i = first + n;
  // The compiler may not reorder a sum, so one right side takes four rows at a time by hand.
  if constexpr (std::is_same_v<Rows, double *>) {
    std::array<Eigen::Array4d, n> sums;
    sums.fill(Eigen::Array4d::Zero());
    for (; i + 4 <= node.n_rows; i += 4)
      for (int j = 0; j < n; ++j)
        sums[j] += Eigen::Array<Value, 4, 1>::Map(columns[j] + i).template cast<double>() * Eigen::Array4d::Map(t + i);
    for (int j = 0; j < n; ++j)
      x[j] -= sums[j].sum();
  }
  for (; i < node.n_rows; ++i)
    for (int j = 0; j < n; ++j)
      x[j] -= columns[j][i] * t[i];
  for (int j = n - 1; j >= 0; --j) {
    for (int k = j + 1; k < n; ++k)
      x[j] -= columns[j][first + k] * x[k];
    t[first + j] = x[j] *= 1.0 / columns[j][first + j];
  }
}

/// For up to four columns.
template <bool down, typename Row, typename Value, typename Rows>
void substitute(const Supernode<Value> &node, Index first, Index n, const Rows t) {
  const auto take = [&](auto size) { down ? forward<size, Row>(node, first, t) : backward<size, Row>(node, first, t); };
  switch (n) {
  case 1: return take(std::integral_constant<int, 1>());
  case 2: return take(std::integral_constant<int, 2>());
  case 3: return take(std::integral_constant<int, 3>());
  default: return take(std::integral_constant<int, 4>());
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
  most_rows = std::max(most_rows, n_rows);
  ++blocks.back().n_columns;
  starts.push_back(start);
}

template <bool down, typename Row, typename Value>
[[gnu::flatten]] void Substitution::sweep(const Value *factor, Row *x) const {
  std::vector<Row> local(most_rows);
  for (std::size_t k = 0; k < blocks.size(); ++k) {
    const auto [first_column, n_columns, n_rows, rows] = blocks[down ? k : blocks.size() - 1 - k];
    const Supernode<Value> node{n_rows, &starts[first_column], factor};
    if (n_columns <= 4) {
      substitute<down, Row>(node, 0, n_columns, Scattered<Row>{x, rows});
      continue;
    }
    for (Index i = 0; i < n_rows; ++i)
      local[i] = x[rows[i]];
    const int last = (n_columns - 1) / 4 * 4;
    for (int j = down ? 0 : last; j >= 0 && j <= last; j += down ? 4 : -4)
      substitute<down, Row>(node, j, n_columns - j, local.data());
    for (Index i = 0; i < (down ? n_rows : n_columns); ++i)
      x[rows[i]] = local[i];
  }
}

template <typename Row, typename Value>
void Substitution::solve_some(const Value *factor, MatrixRef block) const {
  constexpr int width = std::is_same_v<Row, double> ? 1 : Eigen::Array4d::SizeAtCompileTime;
  std::vector<Row> x(block.rows());
  auto entries =
      Eigen::Matrix<double, width, Eigen::Dynamic>::Map(reinterpret_cast<double *>(x.data()), width, block.rows());
  entries.bottomRows(width - block.cols()).setZero();
  for (Index j = 0; j < block.cols(); ++j)
    for (Index i = 0; i < block.rows(); ++i)
      entries(j, i) = block(order[i], j);
  sweep<true>(factor, x.data());
  sweep<false>(factor, x.data());
  for (Index j = 0; j < block.cols(); ++j)
    for (Index i = 0; i < block.rows(); ++i)
      block(order[i], j) = entries(j, i);
}

void Substitution::try_rounding(MatrixRef side) {
  rounded = Vector::Map(values, starts.back() + 1).cast<float>();
  Matrix rough = side;
  solve_some<double>(rounded.data(), rough);
  solve_some<double>(values, side);
  if (!((rough - side).norm() < least_roughness / 10 * side.norm()))
    rounded.resize(0);
}

void Substitution::solve(MatrixRef block, double tolerance) {
  DEALROM_ASSERT(block.rows() == count(starts));
  // A smaller factor stays in the cache, and rounding one costs a few solves.
  constexpr int least_to_round = 2'000'000;
  constexpr int n_before_rounding = 10;
  const bool is_rough = tolerance >= least_roughness && block.cols() == 1 && starts.back() > least_to_round;
  if (is_rough && ++n_rough == n_before_rounding)
    return try_rounding(block);
  if (is_rough && rounded.size() > 0)
    return solve_some<double>(rounded.data(), block);
  for (Index first = 0; first < block.cols(); first += 4) {
    auto some = block.middleCols(first, std::min<Index>(4, block.cols() - first));
    some.cols() == 1 ? solve_some<double>(values, some) : solve_some<Eigen::Array4d>(values, some);
  }
}

} // namespace dealrom
