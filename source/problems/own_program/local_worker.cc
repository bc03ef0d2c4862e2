#include "problems/own_program/local_worker.h"

#include "core/text.h"

namespace dealrom::given {

namespace {

/// Where a load dwarfs what the solution adds to a residual, a step must grow to show through the rounding.
constexpr int max_enlargements = 4;
constexpr double enlargement = 1e3;

bool are_lost_in(const ConstMatrixRef &changes, const ConstVectorRef &value) {
  return !value.isZero(0) && (changes.cwiseAbs().rowwise().maxCoeff().array() <= 1e-11 * value.array().abs()).all();
}

} // namespace

const Local &LocalWorker::load(const ConstVectorRef &values) {
  std::copy(values.begin(), values.end(), local.solution.begin());
  return local;
}

Vector LocalWorker::steps(double share) const {
  Vector sizes = Vector::Zero(*std::max_element(list.shape_units.begin(), list.shape_units.end()) + 1);
  for (Index i = 0; i < n; ++i)
    sizes[unit_of(i)] = std::max(sizes[unit_of(i)], std::abs(solution[i]));
  return Vector::NullaryExpr(n,
                             [&](Index i) { return share * (sizes[unit_of(i)] > 1e-100 ? sizes[unit_of(i)] : 1e-6); });
}

Eigen::Map<const Vector> LocalWorker::residual(const ConstVectorRef &at, bool with_jacobian) {
  load(at);
  std::fill(local.residual.begin(), local.residual.end(), 0.0);
  if ((local.wants_jacobian = with_jacobian))
    local.jacobian = 0.0;
  list.residual(number, local);
  if (count(local.residual) != n || count(local.solution) != n || Index(local.jacobian.m()) != n ||
      Index(local.jacobian.n()) != n)
    throw InputError(
        concat(name(), " has changed the size of a vector or the matrix in its Local. They come with ", n, " rows."));
  return {local.residual.begin(), n};
}

void LocalWorker::take_differences(const Vector &value, MatrixRef jacobian) {
  const Vector lengths = steps(1e-7);
  Vector moved = solution;
  Vector taken(n);
  for (const int unit : std::set(list.shape_units.begin(), list.shape_units.end())) {
    std::vector<Index> columns;
    for (Index j = 0; j < n; ++j)
      if (unit_of(j) == unit)
        columns.push_back(j);
    for (int k = 0; k <= max_enlargements && (k == 0 || are_lost_in(jacobian(Eigen::all, columns), value)); ++k)
      for (const Index j : columns) {
        moved[j] += std::pow(enlargement, k) * lengths[j];
        jacobian.col(j) = residual(moved) - value;
        taken[j] = std::exchange(moved[j], solution[j]) - solution[j];
      }
  }
  jacobian.array().rowwise() /= taken.transpose().array();
}

Vector LocalWorker::mismatch(const Vector &at, const Vector &direction) {
  const Vector value = residual(at, true);
  if (given_jacobian().isZero(0))
    return Vector::Zero(n);
  const Vector predicted = given_jacobian().lazyProduct(direction);
  const Vector size = given_jacobian().cwiseAbs().lazyProduct(direction.cwiseAbs());
  const Vector forward = residual(at + direction) - value;
  const Vector backward = value - residual(at - direction);
  const Vector gap = predicted - (forward + backward) / 2;
  const Vector allowed = 1e-6 * size + 2 * (forward - backward).cwiseAbs() + 1e-13 * value.cwiseAbs();
  return (gap.array().abs() > allowed.array()).select(gap, 0);
}

/// A kink or an inner iteration spoils one difference. So a mismatch counts only if it is the same with a shorter step,
/// at a solution nearby.
void LocalWorker::check_jacobian() {
  std::uint64_t hash = list.keys[number].first;
  const auto noise = [&] {
    return Vector(Vector::NullaryExpr(n, [&](Index) { return noise_of(hash = mixed(hash, 0)); }));
  };
  Vector direction = steps(1e-6).cwiseProduct(noise());
  const Vector value = residual(solution);
  for (int k = 0; k < max_enlargements && are_lost_in(residual(solution + direction) - value, value); ++k)
    direction *= enlargement;
  const Vector first = mismatch(solution, direction);
  if (first.isZero(0))
    return;
  constexpr double shortening = 8;
  const Vector second = shortening * mismatch(solution + 10 * direction.cwiseProduct(noise()), direction / shortening);
  for (Index i = 0; i < n; ++i)
    if (std::abs(first[i] - second[i]) < 0.2 * std::abs(first[i]))
      report(i, direction.cwiseAbs().maxCoeff() / steps(1).maxCoeff());
}

void LocalWorker::report(Index row, double share) {
  residual(solution, true);
  const Vector given = given_jacobian().row(row);
  const Vector lengths = steps(share);
  Vector slopes(n);
  for (Index j = 0; j < n; ++j) {
    const double ahead = residual(solution + lengths[j] * Vector::Unit(n, j))[row];
    slopes[j] = (ahead - residual(solution - lengths[j] * Vector::Unit(n, j))[row]) / (2 * lengths[j]);
  }
  Index j = 0;
  (given - slopes).cwiseProduct(lengths).cwiseAbs().maxCoeff(&j);
  std::vector<std::string> when;
  for (int k = 0; k < count(local.parameters); ++k)
    when.push_back(concat(local.parameter_names[k], " = ", local.parameters[k]));
  when.push_back(concat("t = ", local.time));
  const Places &centres = list.centres;
  throw InputError(
      concat("the Jacobian of ", name(), " does not match its residual. At (",
             centres.row(number).head(n_axes(centres)).format(Eigen::IOFormat(6, Eigen::DontAlignCols, ", ")),
             "), with ", join(when), ", its entry (", row, ", ", j, ") is ", given[j],
             ", and the derivative of residual[", row, "] by solution[", j, "] is ", slopes[j], ". ",
             (given + slopes).norm() < 1e-3 * slopes.norm()
                 ? "The sign is the opposite: give the residual, and not Newton's right side."
                 : "Mend it, or leave it zero to have differences taken."));
}

} // namespace dealrom::given
