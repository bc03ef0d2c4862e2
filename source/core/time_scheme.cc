#include "core/time_scheme.h"

#include <Eigen/LU>

namespace dealrom {
namespace {

/// The values and slopes at `points` (rows) of the Lagrange polynomials on `nodes` (columns).
std::pair<Matrix, Matrix> lagrange(const Vector &nodes, const Vector &points) {
  const Index n = nodes.size();
  const auto monomials = [n](const Vector &x, bool slope) {
    Matrix table(x.size(), n);
    for (Index i = 0; i < x.size(); ++i)
      for (int p = 0; p < n; ++p)
        table(i, p) = !slope ? std::pow(x[i], p) : p == 0 ? 0 : p * std::pow(x[i], p - 1);
    return table;
  };
  const Matrix coefficients = monomials(nodes, false).inverse();
  return {monomials(points, false).lazyProduct(coefficients), monomials(points, true).lazyProduct(coefficients)};
}

/// The slopes of one, two and three stages have one real eigenvalue, one complex pair, and both.
void diagonalise(Tableau &t) {
  const int k = t.n_stages();
  const Matrix identity = Matrix::Identity(k, k);
  t.from_modes.resize(k, k);
  Matrix rest = identity; // Its columns span the pair's plane.
  double real = 0;
  if (k % 2 == 1) {
    // The eigenvalues' real parts are positive, so the real one lies between zero and the trace.
    double upper = t.slopes.trace();
    for (int halving = 0; halving < 64; ++halving) {
      const double middle = (real + upper) / 2;
      ((t.slopes - middle * identity).determinant() >= 0 ? real : upper) = middle;
    }
    t.shifts.real = real;
    rest = t.slopes - real * identity;
  }
  if (k == 1)
    t.from_modes = identity;
  else {
    const double a = (t.slopes.trace() - real) / 2;
    const double b = std::sqrt(t.slopes.determinant() / (k == 3 ? real : 1) - a * a);
    const Matrix centred = t.slopes - a * identity;
    t.shifts.complex = {a, b};
    t.from_modes.col(k - 2) = rest.col(0);
    t.from_modes.col(k - 1) = centred.lazyProduct(rest.col(0)) / b;
    if (k == 3)
      t.from_modes.col(0) = (centred.lazyProduct(centred) + b * b * identity).col(0);
  }
  t.to_modes = t.from_modes.inverse();
}

/// The step's polynomial through the Lobatto points makes the residual vanish at the Gauss points.
Tableau continuous_galerkin(const Vector &lobatto, const Vector &gauss, const Vector &gauss_weights) {
  const Index k = gauss.size();
  Tableau t;
  t.nodes = lobatto.tail(k);
  t.test_weights = gauss_weights;
  std::tie(t.test_values, t.test_slopes) = lagrange(lobatto, gauss);
  const Matrix &separate = t.from_tests = Matrix(t.test_values.rightCols(k)).inverse();
  t.slopes = separate.lazyProduct(t.test_slopes.rightCols(k));
  t.carry = separate.lazyProduct(t.test_values.col(0));
  diagonalise(t);
  return t;
}

Tableau backward_difference(double slope, double memory) {
  Tableau t;
  t.nodes = t.test_weights = Vector::Ones(1);
  t.slopes = Matrix::Constant(1, 1, slope);
  t.carry = Vector::Zero(1);
  t.memory = memory;
  t.from_tests = Matrix::Ones(1, 1);
  t.test_values = Matrix{{0, 1}};
  t.test_slopes = Matrix{{-slope, slope}};
  diagonalise(t);
  return t;
}

std::vector<Tableau> all_tableaus() {
  const double g2 = 0.5 / std::sqrt(3.0);
  const double g3 = 0.5 * std::sqrt(0.6);
  const double l3 = 0.5 / std::sqrt(5.0);
  const Tableau cg1 = continuous_galerkin(Vector{{0, 1}}, Vector::Constant(1, 0.5), Vector::Ones(1));
  return {backward_difference(1, 0),
          cg1,
          backward_difference(1.5, 0.5),
          cg1,
          continuous_galerkin(Vector{{0, 0.5, 1}}, Vector{{0.5 - g2, 0.5 + g2}}, Vector{{0.5, 0.5}}),
          continuous_galerkin(Vector{{0, 0.5 - l3, 0.5 + l3, 1}}, Vector{{0.5 - g3, 0.5, 0.5 + g3}},
                              Vector{{5.0 / 18, 8.0 / 18, 5.0 / 18}})};
}

} // namespace

const std::vector<std::string> &scheme_names() {
  static const std::vector<std::string> names = {"backward euler", "crank nicolson", "bdf2", "cg1", "cg2", "cg3"};
  return names;
}

const Tableau &tableau(Scheme scheme) {
  static const std::vector<Tableau> table = all_tableaus();
  return table[static_cast<int>(scheme)];
}

const Tableau &TwoStageScheme::second_stage() {
  static const Tableau stage = backward_difference(1, M_SQRT2);
  return stage;
}

std::vector<double> TimeGrid::evaluation_times() const {
  const Vector quarters{{0.25, 0.5, 0.75, 1}};
  std::vector<double> times{0};
  for (int n = 0; n < n_steps; ++n)
    for (const double node : n < n_damped_steps ? quarters : tableau(scheme).nodes)
      times.push_back(time(n + node));
  return times;
}

std::pair<double, double> TimeGrid::window(double at) const {
  constexpr double rounding = 1e-6;
  const double s = at / step();
  const auto between = [&](double from, double to) {
    return std::pair{time(std::clamp(from, 0.0, n_steps - 0.01)), time(std::clamp<double>(to, 0.01, n_steps))};
  };
  const double k = n_damped_steps;
  if (scheme == Scheme::bdf2) {
    // The step before the first one with memory counts one and a half times.
    const double first = std::max(k - 1, 0.0);
    if (s > first + 1 + rounding)
      return between(s - 0.5, s + 0.5);
    if (s > first + rounding && k < n_steps)
      return between(first + 1.5 * (s - first - (k > 0 ? 0.25 : 1)), first + 1.5 * (s - first));
  }
  if (scheme == Scheme::bdf2 || scheme == Scheme::backward_euler || s < k - rounding)
    return between(s - (s < k + rounding ? 0.25 : 1), s);

  // The weights of the Lobatto rule.
  const int n = tableau(scheme).n_stages();
  const double outer = 1.0 / (n * (n + 1));
  const double level = std::floor(s + rounding);
  if (s < level + rounding)
    return between(s - (level == k ? 0.25 : outer), s + outer);
  const bool early = s < level + 0.5;
  return between(level + (n == 3 && !early ? 0.5 : outer), level + (n == 3 && early ? 0.5 : 1 - outer));
}

} // namespace dealrom
