#include "online/lanes.h"

namespace dealrom {
namespace {

constexpr Index strip_height = 4;
constexpr Index rough_height = 10;
using StripSums = std::array<Lanes, strip_height>;

[[gnu::always_inline]] inline void clear(StripSums &sums) {
#pragma GCC unroll 4
  for (Lanes &sum : sums)
    sum = Lanes{};
}

[[gnu::always_inline]] inline void store(const StripSums &sums, Index top, Index n_rows, const double *start,
                                         double *y) {
#pragma GCC unroll 4
  for (Index i = 0; i < strip_height; ++i)
    if (top + i < n_rows)
      Lanes::at(y)[top + i] = start != nullptr ? sums[i] + Lanes::at(start)[top + i] : sums[i];
}

} // namespace

SharedMatrix::SharedMatrix(const ConstMatrixRef &matrix) : n_rows(matrix.rows()) {
  for (Index top = 0; top < n_rows; top += strip_height) {
    Matrix rows = matrix.middleRows(top, std::min(strip_height, n_rows - top));
    grow(rows, strip_height, matrix.cols());
    auto &[first, end] = strips.emplace_back(Strip{0, matrix.cols()});
    while (first < end && rows.col(first).isZero(0))
      ++first;
    while (first < end && rows.col(end - 1).isZero(0))
      --end;
    entries.insert(entries.end(), rows.data() + first * strip_height, rows.data() + end * strip_height);
  }
}

void SharedMatrix::multiply_add(const double *x, const double *start, double *y) const {
  const double *a = entries.data();
  Index top = 0;
  for (const auto &[first, end] : strips) {
    StripSums sums;
    clear(sums);
    for (Index j = first; j < end; ++j, a += strip_height) {
      const Lanes factor = Lanes::at(x)[j].held();
#pragma GCC unroll 4
      for (Index i = 0; i < strip_height; ++i)
        sums[i] += factor * a[i];
    }
    store(sums, top, n_rows, start, y);
    top += strip_height;
  }
}

RoughSharedMatrix::RoughSharedMatrix(const ConstMatrixRef &matrix) : n_rows(matrix.rows()) {
  for (Index top = 0; top < n_rows; top += rough_height) {
    Matrix rows = matrix.middleRows(top, std::min(rough_height, n_rows - top));
    grow(rows, rough_height, matrix.cols());
    entries.insert(entries.end(), rows.data(), rows.data() + rows.size());
  }
}

void RoughSharedMatrix::add_product(const Floats &x, const LaneArray &scales, double *y) const {
  using Pack [[gnu::vector_size(n_lanes * sizeof(float)), gnu::aligned(alignof(float)), gnu::may_alias]] = float;
  const float *a = entries.data();
  for (Index top = 0; top < n_rows; top += rough_height) {
    Pack sums[rough_height] = {};
    for (Index j = 0; j < x.cols(); ++j, a += rough_height) {
      const Pack factor = reinterpret_cast<const Pack *>(x.data())[j];
#pragma GCC unroll 10
      for (Index i = 0; i < rough_height; ++i)
        sums[i] += factor * a[i];
    }
#pragma GCC unroll 10
    for (Index i = 0; i < rough_height; ++i)
      for (int lane = 0; lane < n_lanes && top + i < n_rows; ++lane)
        y[(top + i) * n_lanes + lane] += scales[lane] * Pack(sums[i])[lane];
  }
}

void LaneMatrices::multiply_add(const double *x, const double *start, double *y) {
  const Index n_rows = entries.rows() / n_lanes;
  const Index n_columns = entries.view().cols();
  const Index n_strips = (n_rows + strip_height - 1) / strip_height;
  // The strips that were read last are still in the nearest cache.
  backwards = !backwards;
  for (Index k = 0; k < n_strips; ++k) {
    const Index top = (backwards ? n_strips - 1 - k : k) * strip_height;
    const Index last = std::min(strip_height, n_rows - top) - 1;
    const Lanes *a = Lanes::at(entries.column(0)) + top;
    StripSums sums;
    clear(sums);
    for (Index j = 0; j < n_columns; ++j, a += n_rows) {
      const Lanes factor = Lanes::at(x)[j].held();
#pragma GCC unroll 4
      for (Index i = 0; i < strip_height; ++i)
        sums[i] += factor * a[std::min(i, last)];
    }
    store(sums, top, n_rows, start, y);
  }
}

std::optional<LaneArray> LaneMatrices::invert_without_exchanges(bool wary) {
  constexpr double largest_multiplier = 30;
  const Index n = entries.view().cols();
  LaneArray least = LaneArray::Constant(infinity);
  for (Index k = 0; k < n; ++k) {
    Lanes *eta = Lanes::at(entries.column(k));
    const LaneArray pivots = eta[k].array();
    least = least.min(pivots);
    if (wary && !(ConstLaneColumns(entries.column(k) + k * n_lanes, n_lanes, n - k).abs().rowwise().maxCoeff() <
                  largest_multiplier * pivots.abs())
                     .all())
      return std::nullopt;
    const Lanes inverse = eta[k].inverse();
    for (Index i = 0; i < n; ++i)
      eta[i] = eta[i] * inverse * -1;
    eta[k] = inverse;
    for (Index j = 0; j < n; ++j) {
      if (j == k)
        continue;
      Lanes *column = Lanes::at(entries.column(j));
      const Lanes factor = column[k];
      column[k] = Lanes{};
      for (Index i = 0; i < n; ++i)
        column[i] += eta[i] * factor;
    }
  }
  return least;
}

bool LaneMatrices::invert() {
  // Beyond this size the matrices outgrow the nearest cache together, but not one by one.
  constexpr Index largest_in_lanes = 22;
  const Index n = entries.view().cols();
  if (single.rows() != n)
    single = SmallMatrix(n, n);
  copy = entries;
  if (n <= largest_in_lanes && invert_without_exchanges(true))
    return true;
  for (int lane = 0; lane < n_lanes; ++lane) {
    for (Index j = 0; j < n; ++j)
      single.view().col(j) = one_lane(copy.column(j), n, lane);
    if (!single.factorise(true))
      return false;
    for (Index j = 0; j < n; ++j)
      one_lane(entries.column(j), n, lane) = single.view().col(j);
  }
  return true;
}

unsigned LaneMatrices::find_definite() {
  const Index n = entries.view().cols();
  for (Index j = 0; j < n; ++j)
    for (Index i = 0; i < j; ++i) {
      Lanes &upper = Lanes::at(entries.column(j))[i];
      Lanes &lower = Lanes::at(entries.column(i))[j];
      upper = lower = (upper + lower) * 0.5;
    }
  return lanes_where(*invert_without_exchanges(false) > 0);
}

} // namespace dealrom
