#include "expression/piecewise.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace dealrom {

Piecewise Piecewise::through(std::vector<double> places, const std::vector<double> &values) {
  Piecewise result{std::move(places), Matrix::Zero(2, count(values) + 1)};
  result.coefficients(0, 0) = values[0];
  for (int k = 0; k < count(values); ++k) {
    result.coefficients(0, k + 1) = values[k];
    if (k + 1 < count(values) && result.breaks[k + 1] > result.breaks[k])
      result.coefficients(1, k + 1) = (values[k + 1] - values[k]) / (result.breaks[k + 1] - result.breaks[k]);
  }
  return result;
}

Index Piecewise::piece_of(double argument) const {
  // Bisection without branches, as neighbouring arguments seldom follow a pattern.
  const double *first = breaks.data();
  for (std::size_t n = breaks.size(); n > 1; n -= n / 2)
    first += first[n / 2] <= argument ? n / 2 : 0;
  return first - breaks.data() + (*first <= argument ? 1 : 0);
}

double Piecewise::on_piece(Index piece, double argument) const {
  const double s = argument - breaks[std::max<Index>(piece - 1, 0)];
  double value = coefficients(degree(), piece);
  for (Index k = degree() - 1; k >= 0; --k)
    value = (value == 0 && std::isinf(s) ? 0 : value * s) + coefficients(k, piece);
  return value;
}

Piecewise Piecewise::derivative() const {
  Piecewise result{breaks, Matrix::Zero(std::max<Index>(degree(), 1), coefficients.cols())};
  for (Index k = 1; k <= degree(); ++k)
    result.coefficients.row(k - 1) = static_cast<double>(k) * coefficients.row(k);
  return result;
}

Piecewise Piecewise::antiderivative() const {
  Piecewise result{breaks, Matrix::Zero(degree() + 2, coefficients.cols())};
  for (Index k = 0; k <= degree(); ++k)
    result.coefficients.row(k + 1) = coefficients.row(k) / static_cast<double>(k + 1);
  const Index n = count(breaks);
  Vector integrals = Vector::Zero(n);
  for (Index piece = 1; piece < n; ++piece)
    if (const double integral = result.on_piece(piece, breaks[piece]); std::isfinite(integral))
      integrals[piece] = integral;
  // Sums start in the middle, so that the far pieces cost the near ones no digits.
  const Index middle = std::max<Index>(piece_of(1), 1);
  auto constants = result.coefficients.row(0);
  for (Index piece = middle + 1; piece <= n; ++piece)
    constants[piece] = constants[piece - 1] + integrals[piece - 1];
  for (Index piece = middle - 1; piece >= 0; --piece)
    constants[piece] = constants[piece + 1] - integrals[piece];
  return result;
}

bool Piecewise::operator==(const Piecewise &other) const {
  return this == &other ||
         (breaks == other.breaks && degree() == other.degree() &&
          std::memcmp(coefficients.data(), other.coefficients.data(), sizeof(double) * coefficients.size()) == 0);
}

} // namespace dealrom
