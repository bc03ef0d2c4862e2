#pragma once

#include "online/small_matrix.h"

#include <optional>

namespace dealrom {

/// A batch solves so many samples at once. Entry i of a vector then has its values for all of them side by side, from
/// position i · n_lanes on. A SmallMatrix with `n_lanes` times the rows holds a matrix for each sample in that way.
constexpr int n_lanes = 8;
using LaneArray = Eigen::Array<double, n_lanes, 1>;
using LaneColumns = Eigen::Map<Eigen::Array<double, n_lanes, Eigen::Dynamic>>;
using ConstLaneColumns = Eigen::Map<const Eigen::Array<double, n_lanes, Eigen::Dynamic>>;

/// Sets of lanes are bits.
constexpr unsigned all_lanes = (1U << n_lanes) - 1;
inline bool has_lane(unsigned lanes, int lane) {
  return (lanes >> lane) % 2 == 1;
}
inline unsigned lanes_where(const Eigen::Array<bool, n_lanes, 1> &conditions) {
  unsigned bits = 0;
  for (int lane = 0; lane < n_lanes; ++lane)
    bits |= conditions[lane] ? 1U << lane : 0U;
  return bits;
}

/// One entry.
struct [[gnu::may_alias]] Lanes {
  using Half [[gnu::vector_size(n_lanes / 2 * sizeof(double)), gnu::aligned(alignof(double))]] = double;

  static Lanes *at(double *values) { return reinterpret_cast<Lanes *>(values); }
  static const Lanes *at(const double *values) { return reinterpret_cast<const Lanes *>(values); }
  Eigen::Map<const LaneArray> array() const {
    return Eigen::Map<const LaneArray>(reinterpret_cast<const double *>(this));
  }

  Lanes operator+(const Lanes &other) const { return {low + other.low, high + other.high}; }
  Lanes operator-(const Lanes &other) const { return {low - other.low, high - other.high}; }
  Lanes operator*(const Lanes &other) const { return {low * other.low, high * other.high}; }
  Lanes operator*(double factor) const { return {low * factor, high * factor}; }
  Lanes inverse() const { return {1 / low, 1 / high}; }
  void operator+=(const Lanes &other) { *this = *this + other; }
  void operator-=(const Lanes &other) { *this = *this - other; }

  Half low, high;
};

/// One sample's entries of a vector in lanes.
template <typename Number>
auto one_lane(Number *values, Index size, int lane) {
  using Plain = std::conditional_t<std::is_const_v<Number>, const Vector, Vector>;
  return Eigen::Map<Plain, Eigen::Unaligned, Eigen::InnerStride<n_lanes>>(values + lane, size);
}

struct RowStrip {
  Index top, height, first_column, end_column;
};

/// A matrix that is the same for all samples, so that each of its entries is read once for all. It is kept in strips of
/// rows, each without its first and last columns of zeros.
class SharedMatrix {
public:
  SharedMatrix() = default;
  explicit SharedMatrix(const ConstMatrixRef &matrix) : SharedMatrix(matrix, matrix) {}
  /// It leaves out only the zeros of `pattern`. Matrices of one pattern can be combined by their `coefficients`.
  SharedMatrix(const ConstMatrixRef &matrix, const ConstMatrixRef &pattern);

  Eigen::Map<Vector> coefficients() { return {entries.data(), static_cast<Index>(entries.size())}; }

  /// As those of a SmallMatrix, for vectors in lanes.
  void multiply(const double *x, double *y) const { multiply_add(x, nullptr, y); }
  void multiply_add(const double *x, const double *start, double *y) const;

private:
  std::vector<RowStrip> strips;
  std::vector<double> entries;
};

/// The same in single precision, which is twice as quick.
class RoughSharedMatrix {
public:
  using Floats = Eigen::Matrix<float, n_lanes, Eigen::Dynamic>;

  RoughSharedMatrix() = default;
  explicit RoughSharedMatrix(const ConstMatrixRef &matrix);

  /// y += scales · A x
  void add_product(const Floats &x, const LaneArray &scales, double *y) const;

private:
  Index n_rows = 0;
  std::vector<float> entries;
};

/// A matrix for each sample.
class LaneMatrices {
public:
  LaneMatrices() = default;
  LaneMatrices(Index rows, Index columns);

  void multiply_add(const double *x, const double *start, double *y);

  /// Replaces square matrices by their inverses. Returns false if one is singular.
  bool invert();
  /// A bit for each square matrix that is positive definite. It spoils them.
  unsigned find_definite();

  SmallMatrix entries;

private:
  /// Returns each matrix's least pivot. With `wary`, it gives up at one that is too small to be stable.
  std::optional<LaneArray> invert_without_exchanges(bool wary);

  SmallMatrix copy, single;
  std::vector<RowStrip> strips;
};

} // namespace dealrom
