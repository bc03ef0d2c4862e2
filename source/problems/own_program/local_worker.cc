#include "problems/own_program/local_worker.h"

#include "core/text.h"

namespace dealrom::given {

namespace {

/// What a step may grow to, whatever the size of the solution. A worker may add that to 1, as in a deformation
/// gradient.
constexpr double longest_step = 1e-6;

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

Vector LocalWorker::noise(int seed) const {
  const std::uint64_t hash = mixed(list.keys[number].first, seed);
  return Vector::NullaryExpr(n, [&](Index i) { return noise_of(mixed(hash, i)); });
}

/// Rounding shows in the second difference, and falls behind as the step grows until the curvature takes over.
double LocalWorker::growth_of(const Vector &direction, const Vector &value) {
  constexpr double smooth_enough = 1e-5;
  constexpr double ratio = 30;
  const double most = std::max(1e3, longest_step / direction.lpNorm<Eigen::Infinity>());
  double best = 1;
  double least = infinity;
  for (double factor = 1; factor <= most && least > smooth_enough; factor *= ratio) {
    const Vector first = residual(solution + factor * direction) - value;
    if (first.isZero(0))
      continue;
    const Vector second = residual(solution + 2 * factor * direction) - value - 2 * first;
    const double rounding = 1e-16 * (first.array() != 0).select(value, 0).lpNorm<Eigen::Infinity>();
    const double roughness = (second.lpNorm<Eigen::Infinity>() + rounding) / first.lpNorm<Eigen::Infinity>();
    if (roughness < least / 2) {
      least = roughness;
      best = factor;
    } else if (!(least > 0.1))
      break;
  }
  return best;
}

void LocalWorker::take_differences(const Vector &value, MatrixRef jacobian) {
  const Vector lengths = steps(1e-7);
  const Vector direction = lengths.cwiseProduct(noise(0));
  Vector moved = solution;
  for (const int unit : std::set(list.shape_units.begin(), list.shape_units.end())) {
    const double growth =
        growth_of(Vector::NullaryExpr(n, [&](Index j) { return unit_of(j) == unit ? direction[j] : 0; }), value);
    for (Index j = 0; j < n; ++j)
      if (unit_of(j) == unit) {
        moved[j] += growth * lengths[j];
        jacobian.col(j) = (residual(moved) - value) / (moved[j] - solution[j]);
        moved[j] = solution[j];
      }
  }
}

LocalWorker::Mismatch LocalWorker::mismatch(const Vector &at, const Vector &direction) {
  const Vector value = residual(at, true);
  if (given_jacobian().isZero(0))
    return {Vector::Zero(n), Vector::Zero(n)};
  const Vector predicted = given_jacobian().lazyProduct(direction);
  const Vector size = given_jacobian().cwiseAbs().lazyProduct(direction.cwiseAbs());
  const Vector forward = residual(at + direction) - value;
  const Vector backward = value - residual(at - direction);
  return {predicted - (forward + backward) / 2,
          1e-6 * size + 2 * (forward - backward).cwiseAbs() + 1e-13 * value.cwiseAbs()};
}

/// A kink, an inner iteration or rounding spoils one difference. So a mismatch counts only if it is the same with a
/// shorter step at a solution nearby, and does not go away with longer ones.
void LocalWorker::check_jacobian() {
  constexpr double share = 1e-6;
  constexpr double shortening = 8;
  constexpr double lengthening = 1e3;
  Vector direction = steps(share).cwiseProduct(noise(1));
  const double growth = growth_of(direction, residual(solution));
  const Mismatch first = mismatch(solution, direction *= growth);
  Eigen::ArrayX<bool> is_wrong = first.stands_out();
  if (!is_wrong.any())
    return;
  const Eigen::ArrayXd least = 0.2 * first.gap.cwiseAbs();
  const Mismatch nearby = mismatch(solution + 10 * direction.cwiseProduct(noise(2)), direction / shortening);
  is_wrong = is_wrong && nearby.stands_out() && (first.gap - shortening * nearby.gap).array().abs() < least;
  for (double factor = lengthening; is_wrong.any() && factor * direction.lpNorm<Eigen::Infinity>() < longest_step;
       factor *= lengthening)
    is_wrong = is_wrong && mismatch(solution, factor * direction).gap.array().abs() > factor * least;
  for (Index i = 0; i < n; ++i)
    if (is_wrong[i])
      report(i, growth * share);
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
  std::vector<std::string> when(local.parameters.size());
  for (int k = 0; k < count(local.parameters); ++k)
    when[k] = concat(local.parameter_names[k], " = ", local.parameters[k]);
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
