#include "online/lanes.h"

namespace dealrom {
namespace {

constexpr Index max_height = 6;
constexpr Index rough_height = 10;

/// The product for a strip of rows whose sums fit the registers. An entry has `width` numbers: one for all lanes, or
/// one for each. GCC keeps plain vectors in registers, and would not keep `Lanes` there.
template <int height, int width>
void multiply_lane_strip(const double *a, Index stride, Index n_columns, const double *x, const double *start,
                         double *y) {
  using Half [[gnu::vector_size(sizeof(Lanes::Half)), gnu::aligned(alignof(double)), gnu::may_alias]] = double;
  Half low[height];
  Half high[height];
#pragma GCC unroll 6
  for (Index i = 0; i < height; ++i) {
    low[i] = start != nullptr ? reinterpret_cast<const Half *>(start)[2 * i] : Half{};
    high[i] = start != nullptr ? reinterpret_cast<const Half *>(start)[2 * i + 1] : Half{};
  }
  for (const double *end = x + n_columns * n_lanes; x != end; x += n_lanes, a += stride) {
    Half first = reinterpret_cast<const Half *>(x)[0];
    Half second = reinterpret_cast<const Half *>(x)[1];
#ifdef __AVX__
    // It would read these again for each row, and loads are what limits a product.
    asm("" : "+x"(first), "+x"(second));
#endif
#pragma GCC unroll 6
    for (Index i = 0; i < height; ++i)
      if constexpr (width == 1) {
        low[i] += first * a[i];
        high[i] += second * a[i];
      } else {
        low[i] += first * reinterpret_cast<const Half *>(a)[2 * i];
        high[i] += second * reinterpret_cast<const Half *>(a)[2 * i + 1];
      }
  }
#pragma GCC unroll 6
  for (Index i = 0; i < height; ++i) {
    reinterpret_cast<Half *>(y)[2 * i] = low[i];
    reinterpret_cast<Half *>(y)[2 * i + 1] = high[i];
  }
}

template <int width>
constexpr std::array strip_kernels{multiply_lane_strip<1, width>, multiply_lane_strip<2, width>,
                                   multiply_lane_strip<3, width>, multiply_lane_strip<4, width>,
                                   multiply_lane_strip<5, width>, multiply_lane_strip<6, width>};

/// Strips of nearly equal heights, as a low one would wait for its own sums.
std::vector<RowStrip> strips_of(Index n_rows, Index n_columns) {
  std::vector<RowStrip> strips((n_rows + max_height - 1) / max_height);
  for (Index k = 0, n = count(strips); k < n; ++k)
    strips[k] = {n_rows * k / n, n_rows * (k + 1) / n - n_rows * k / n, 0, n_columns};
  return strips;
}

} // namespace

SharedMatrix::SharedMatrix(const ConstMatrixRef &matrix, const ConstMatrixRef &pattern)
    : strips(strips_of(matrix.rows(), matrix.cols())) {
  for (auto &[top, height, first, end] : strips) {
    const Matrix rows = matrix(Eigen::seqN(top, height, 1), Eigen::all);
    while (first < end && pattern.col(first).segment(top, height).isZero(0))
      ++first;
    while (first < end && pattern.col(end - 1).segment(top, height).isZero(0))
      --end;
    entries.insert(entries.end(), rows.data() + first * height, rows.data() + end * height);
  }
}

void SharedMatrix::multiply_add(const double *x, const double *start, double *y) const {
  const double *a = entries.data();
  for (const auto [top, height, first, end] : strips) {
    strip_kernels<1>[height - 1](a, height, end - first, x + first * n_lanes,
                                 start != nullptr ? start + top * n_lanes : nullptr, y + top * n_lanes);
    a += height * (end - first);
  }
}

RoughSharedMatrix::RoughSharedMatrix(const ConstMatrixRef &matrix) : n_rows(matrix.rows()) {
  for (Index top = 0; top < n_rows; top += rough_height) {
    Matrix rows = matrix(Eigen::seqN(top, std::min(rough_height, n_rows - top), 1), Eigen::all);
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

LaneMatrices::LaneMatrices(Index rows, Index columns)
    : entries(rows * n_lanes, columns), strips(strips_of(rows, columns)) {}

void LaneMatrices::multiply_add(const double *x, const double *start, double *y) {
  for (const auto [top, height, first, end] : strips)
    strip_kernels<n_lanes>[height - 1](entries.column(0) + top * n_lanes, entries.rows(), end, x,
                                       start != nullptr ? start + top * n_lanes : nullptr, y + top * n_lanes);
  // The strips that were read last are still in the nearest cache.
  std::reverse(strips.begin(), strips.end());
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
