#include <dealrom/online/state_space.h>

#include "core/algebra.h"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>

namespace dealrom::online {
namespace {

Matrix from_rows(const std::vector<double> &entries, Index n_rows, Index n_columns) {
  return Matrix::Map(entries.data(), n_columns, n_rows).transpose();
}

} // namespace

std::vector<std::complex<double>> StateSpace::transfer(double frequency) const {
  using Complex = std::complex<double>;
  const Index n = count(x0);
  const Matrix dynamics = from_rows(a, n, n);
  Eigen::MatrixXcd shifted = -dynamics.cast<Complex>();
  shifted.diagonal().array() += Complex(0, 2 * M_PI * frequency);
  Eigen::MatrixXcd states = from_rows(b, n, count(inputs)).cast<Complex>();
  if (dynamics.isDiagonal(0))
    states.array().colwise() /= shifted.diagonal().array();
  else
    states = shifted.partialPivLu().solve(states).eval();
  const Eigen::MatrixXcd result = from_rows(c, count(outputs), n).cast<Complex>().lazyProduct(states) +
                                  from_rows(d, count(outputs), count(inputs)).cast<Complex>();
  const auto by_rows = result.reshaped<Eigen::RowMajor>();
  return {by_rows.begin(), by_rows.end()};
}

std::vector<std::complex<double>> StateSpace::poles() const {
  if (x0.empty())
    return {};
  const Eigen::VectorXcd values = Eigen::EigenSolver<Matrix>(from_rows(a, count(x0), count(x0)), false).eigenvalues();
  return {values.begin(), values.end()};
}

bool StateSpace::is_stable() const {
  double growth = 0;
  double radius = 0;
  for (const std::complex<double> pole : poles()) {
    growth = std::max(growth, pole.real());
    radius = std::max(radius, std::abs(pole));
  }
  return growth <= 1e-11 * radius;
}

} // namespace dealrom::online
