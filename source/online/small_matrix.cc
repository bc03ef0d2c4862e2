#include "online/small_matrix.h"

#include <array>
#include <cmath>
#include <utility>

namespace dealrom {
namespace {

constexpr Index width = 4;
constexpr Index max_packs = 8;
constexpr Index strip_rows = max_packs * width;
constexpr Index panel_width = 8;
// The compiler keeps an array of these in registers, and one of Eigen's arrays in memory.
using Pack [[gnu::vector_size(width * sizeof(double))]] = double;
using StoredPack [[gnu::vector_size(sizeof(Pack)), gnu::aligned(alignof(double)), gnu::may_alias]] = double;
template <int packs>
using Strip = Eigen::Array<double, packs * width, 1>;

/// The product for a strip of rows that fits the registers. Only `n_rows` of its entries exist in `start` and `y`.
template <int packs>
void multiply_strip(const double *a, Index stride, Index n_rows, Index n_columns, const double *x, const double *start,
                    double *y) {
  std::array<Pack, packs> sums;
#pragma GCC unroll 8
  for (int p = 0; p < packs; ++p)
    sums[p] = Pack{};
  for (Index j = 0; j < n_columns; ++j, a += stride) {
    const double factor = x[j];
#pragma GCC unroll 8
    for (int p = 0; p < packs; ++p)
      sums[p] += factor * reinterpret_cast<const StoredPack *>(a)[p];
  }
  constexpr Index last = (packs - 1) * width;
#pragma GCC unroll 8
  for (int p = 0; p < packs; ++p)
    if (p + 1 < packs || n_rows == last + width) {
      if (start != nullptr)
        sums[p] += reinterpret_cast<const StoredPack *>(start)[p];
      reinterpret_cast<StoredPack *>(y)[p] = sums[p];
    } else {
#pragma GCC unroll 3
      for (Index i = 0; i < width - 1; ++i)
        if (last + i < n_rows)
          y[last + i] = sums[p][i] + (start != nullptr ? start[last + i] : 0);
    }
}

void multiply_padded(const double *a, Index stride, Index n_rows, Index n_columns, const double *x, const double *start,
                     double *y) {
  static constexpr std::array kernels = {multiply_strip<1>, multiply_strip<2>, multiply_strip<3>, multiply_strip<4>,
                                         multiply_strip<5>, multiply_strip<6>, multiply_strip<7>, multiply_strip<8>};
  for (Index first = 0; first < n_rows; first += max_packs * width) {
    const Index n = std::min(n_rows - first, max_packs * width);
    kernels[(n - 1) / width](a + first, stride, n, n_columns, x, start != nullptr ? start + first : nullptr, y + first);
  }
}

/// Adds factors[j] · eta to a strip of each column j.
template <int packs>
void update_strip(double *a, Index stride, Index n_columns, const double *eta, const double *factors) {
  const Strip<packs> direction = Strip<packs>::Map(eta);
  for (Index j = 0; j < n_columns; ++j, a += stride) {
    const double factor = factors[j];
    Strip<packs>::Map(a) += factor * direction;
  }
}

void update_columns(double *a, Index stride, Index n_columns, const double *eta, const double *factors) {
  static constexpr std::array kernels = {update_strip<1>, update_strip<2>, update_strip<3>, update_strip<4>,
                                         update_strip<5>, update_strip<6>, update_strip<7>, update_strip<8>};
  for (Index first = 0; first < stride; first += max_packs * width)
    kernels[std::min((stride - first) / width, max_packs) - 1](a + first, stride, n_columns, eta + first, factors);
}

} // namespace

SmallMatrix::SmallMatrix(Index rows, Index columns)
    : n_rows(rows), entries(Matrix::Zero((rows + width - 1) / width * width, columns)) {}

SmallMatrix::SmallMatrix(const ConstMatrixRef &matrix) : SmallMatrix(matrix.rows(), matrix.cols()) {
  view() = matrix;
}

void SmallMatrix::multiply_add(const double *x, const double *start, double *y) const {
  if (spans.empty())
    return multiply_padded(entries.data(), entries.rows(), n_rows, entries.cols(), x, start, y);
  Index top = 0;
  for (const auto &[first, end] : spans) {
    multiply_padded(entries.data() + first * entries.rows() + top, entries.rows(), std::min(strip_rows, n_rows - top),
                    end - first, x + first, start != nullptr ? start + top : nullptr, y + top);
    top += strip_rows;
  }
}

void SmallMatrix::skip_zeros_of(const SmallMatrix &blocks) {
  const Index n = entries.cols();
  spans.clear();
  for (Index top = 0; top < n_rows && n_rows > strip_rows && n > 0; top += strip_rows) {
    Index first = n;
    Index end = 0;
    for (Index j = 0; j < blocks.entries.cols(); ++j)
      if (!blocks.entries.col(j).segment(top, std::min(strip_rows, n_rows - top)).isZero(0)) {
        first = std::min(first, j % n);
        end = std::max(end, j % n + 1);
      }
    spans.emplace_back(std::min(first, end), end);
  }
}

void SmallMatrix::combine(const SmallMatrix &blocks, const double *weights) {
  if (const Index size = entries.size(); size > 0)
    multiply_padded(blocks.entries.data(), size, size, blocks.entries.size() / size, weights, nullptr, entries.data());
}

/// Gauss–Jordan elimination with row exchanges, within a panel of columns. Each step is a rank-one update, whose column
/// eta replaces column k. The panel then holds those columns in which the product of its steps is not the identity.
bool SmallMatrix::eliminate_panel(Index first, Index end) {
  for (Index k = first; k < end; ++k) {
    auto eta = entries.col(k);
    pivots[k] = k;
    // A diagonal entry of fair size is stable enough, and spares the search and the exchange.
    if (auto below = eta.segment(k, n_rows - k); 4 * std::abs(eta[k]) < below.cwiseAbs().maxCoeff()) {
      below.cwiseAbs().maxCoeff(&pivots[k]);
      pivots[k] += k;
      entries.row(k).swap(entries.row(pivots[k]));
    }
    const double inverse = 1 / eta[k];
    if (std::isinf(inverse))
      return false;
    eta *= -inverse;
    eta[k] = inverse;
    for (Index j = first; j < end; ++j)
      if (j != k)
        scratch[j] = std::exchange(entries(k, j), 0);
    update_columns(column(first), entries.rows(), k - first, eta.data(), scratch.data() + first);
    update_columns(column(k + 1), entries.rows(), end - k - 1, eta.data(), scratch.data() + k + 1);
  }
  return true;
}

void SmallMatrix::apply_panel(Index first, Index end, double *x, Index length) {
  std::array<double, panel_width> factors{};
  for (Index k = first; k < end; ++k)
    factors[k - first] = std::exchange(x[k], 0);
  multiply_padded(column(first), entries.rows(), length, end - first, factors.data(), x, x);
}

bool SmallMatrix::factorise(bool for_many_solves) {
  const Index n = n_rows;
  is_inverse = for_many_solves;
  pivots.resize(n);
  scratch.resize(n);
  for (Index first = 0; first < n; first += panel_width) {
    const Index end = std::min(first + panel_width, n);
    if (!eliminate_panel(first, end))
      return false;
    for (Index j = is_inverse ? 0 : end; j < n; ++j)
      if (j < first || j >= end)
        apply_panel(first, end, column(j), entries.rows());
  }
  for (Index k = n - 1; is_inverse && k >= 0; --k)
    if (pivots[k] != k)
      entries.col(k).swap(entries.col(pivots[k]));
  return true;
}

void SmallMatrix::solve(double *b) {
  if (is_inverse) {
    scratch = Vector::Map(b, n_rows);
    multiply(scratch.data(), b);
    return;
  }
  for (Index k = 0; k < n_rows; ++k)
    std::swap(b[k], b[pivots[k]]);
  for (Index first = 0; first < n_rows; first += panel_width)
    apply_panel(first, std::min(first + panel_width, n_rows), b, n_rows);
}

} // namespace dealrom
