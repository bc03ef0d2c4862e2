#pragma once

#include "forms/setting.h"

#include "core/plugins.h"

#include <cstring>

namespace dealrom::nonlocal {

/// weight(t, μ) · γ(r), with γ as piecewise cubics in r² on intervals that shrink towards zero. That is quicker than
/// any formula, and as good for a singular kernel as for a smooth one.
class Kernel {
public:
  /// From a formula in r and delta, or from the name of a shape, which is scaled to tend to the Laplacian. Throws an
  /// InputError if it is negative, too singular or not of this form.
  Kernel(const Entry &entry, double horizon, const Setting &setting);
  /// From γ itself, as a function of the distance.
  Kernel(const std::function<double(double)> &gamma, double horizon, int dimension, const Entry &blamed);

  /// γ at the square of a distance in horizons. Beyond the horizon it keeps its last value.
  double operator()(double square) const {
    const double s = std::min(std::max(square, least_square), 1 - 1e-12);
    std::uint64_t bits = 0;
    std::memcpy(&bits, &s, sizeof bits);
    const double *c = cubics.data() + 4 * ((bits >> shift) - first_interval);
    const double t = static_cast<double>(static_cast<std::int64_t>(bits & (interval_size - 1))) / interval_size;
    return c[0] + t * (c[1] + t * (c[2] + t * c[3]));
  }

  const double horizon;
  Expression weight = 1; ///< One at the nominal parameters.
  bool constant = true, singular = false;
  double diffusivity = 0; ///< Of the local limit.

private:
  // The leading bits of a square number its interval.
  static constexpr int n_octaves = 50, interval_bits = 6, shift = 52 - interval_bits;
  static constexpr std::uint64_t interval_size = std::uint64_t{1} << shift;
  static constexpr std::uint64_t first_interval = std::uint64_t{1023 - n_octaves} << interval_bits;
  static constexpr double least_square = 1.0 / (std::uint64_t{1} << n_octaves);

  Vector formula_values(const Entry &entry, const Vector &distances, const Setting &setting);

  /// `gamma` takes distances in horizons. With `scaled` it is only a shape.
  void tabulate(const std::function<Vector(const Vector &)> &gamma, bool scaled, int dim, const Entry &entry);

  Matrix cubics;
};

} // namespace dealrom::nonlocal
