#include "study/sensitivity.h"

#include "online/batch/batch.h"
#include "online/reduced_solver.h"
#include "reductors/shared_solves.h"

#include <boost/random/sobol.hpp>

#include <numeric>

namespace dealrom {
namespace {

/// The quantities at some samples, each a column.
Matrix quantities_at(const ReducedModel &model, const Communicator &comm, const Matrix &samples) {
  const Index n = model.quantities.rows();
  ReducedSolver solver(model);
  std::optional<Batch> batch;
  if (Batch::suits(model))
    batch.emplace(model);
  const auto solve_some = [&](Index task, VectorRef values) {
    const Index first = task * n_lanes;
    const int n_used = static_cast<int>(std::min<Index>(n_lanes, samples.cols() - first));
    const unsigned solved =
        batch ? batch->solve(samples.col(first).data(), n_used, {values.data(), nullptr, nullptr}) : 0;
    for (int lane = 0; lane < n_used; ++lane)
      try {
        if (has_lane(solved, lane))
          continue;
        solver.solve(samples.col(first + lane).data(), false);
        values.segment(lane * n, n) = solver.quantities();
      } catch (const ComputationError &) {
        values.segment(lane * n, n).setConstant(infinity);
      }
  };
  const Index n_tasks = (samples.cols() + n_lanes - 1) / n_lanes;
  return share_solves(model, comm, n * n_lanes, n_tasks, solve_some)
      .reshaped(n, n_tasks * n_lanes)
      .leftCols(samples.cols());
}

/// Each point has a row of `values`: at two samples A and B, and at A with each parameter in turn taken from B. The
/// first column is Saltelli's estimate of the first-order indices (2010), and the second Jansen's of the total ones.
Matrix indices_from(Matrix values) {
  const auto n = static_cast<double>(values.rows());
  const double size = values.lpNorm<Eigen::Infinity>();
  values.array() -= values.leftCols(2).mean();
  const double variance = values.leftCols(2).squaredNorm() / (2 * n);
  Matrix indices(values.cols() - 2, 2);
  for (Index p = 0; p < indices.rows(); ++p) {
    const Vector change = values.col(2 + p) - values.col(0);
    indices.row(p) << values.col(1).dot(change) / (n * variance), change.squaredNorm() / (2 * n * variance);
  }
  constexpr double least_variation = 1e-9;
  return std::sqrt(variance) > least_variation * size ? indices : Matrix::Constant(indices.rows(), 2, std::nan(""));
}

} // namespace

Sensitivity::Sensitivity(const ReducedModel &model, const Communicator &comm) {
  constexpr double most_operations = 5e9;
  constexpr Index least_points = 64;
  constexpr Index most_points = 1024;
  const ParameterSpace &space = model.parameters;
  const int n_own = space.n_own();
  const Index n_quantities = model.quantities.rows();
  if (n_own == 0 || n_quantities == 0)
    return;
  // A program's workers, and natural frequencies, cost far more than their operations suggest.
  const double affordable =
      most_operations / operations_of_solve(model) / (model.called_program() != nullptr || model.vibration ? 20 : 1);

  const Vector nominal = space.nominal();
  const auto n_values = static_cast<Index>(std::clamp(affordable / (4 * n_own), 8.0, 32.0));
  for (int p = 0; p < n_own; ++p) {
    Matrix samples = nominal.replicate(1, n_values);
    for (Index k = 0; k < n_values; ++k)
      samples(p, k) = space.sample_at(Vector::Constant(space.size(), static_cast<double>(k) / (n_values - 1.0)))[p];
    sweeps.push_back({samples.row(p), quantities_at(model, comm, samples)});
  }

  // Sobol's sequence is even in whole powers of two.
  Index n_points = most_points;
  while (n_points >= least_points && static_cast<double>(n_points * (n_own + 2)) > affordable)
    n_points /= 2;
  if (n_points < least_points || n_own == 1 ||
      2 * n_own > static_cast<int>(boost::random::default_sobol_table::max_dimension))
    return;
  boost::random::sobol sequence(2 * static_cast<std::size_t>(n_own));
  Matrix samples = nominal.replicate(1, n_points * (n_own + 2));
  Matrix positions = Matrix::Zero(space.size(), 2);
  for (Index k = 0; k < n_points; ++k) {
    // The sequence leaves out its first point, the origin. The shift centres the points in their cells.
    for (Index i = 0; i < 2 * Index{n_own}; ++i)
      positions(i / 2, i % 2) = (k == 0 ? 0 : static_cast<double>(sequence()) * 0x1p-64) + 0.5 / n_points;
    auto block = samples.block(0, k * (n_own + 2), n_own, n_own + 2);
    block.colwise() = space.sample_at(positions.col(0)).head(n_own);
    block.rightCols(n_own).diagonal() = block.col(1) = space.sample_at(positions.col(1)).head(n_own);
  }
  const Matrix all = quantities_at(model, comm, samples);
  std::vector<Index> solved;
  for (Index k = 0; k < n_points; ++k)
    if (all.middleCols(k * (n_own + 2), n_own + 2).allFinite())
      solved.push_back(k);
  n_solves = samples.cols();
  n_failed = (!all.row(0).array().isFinite()).count();
  if (count(solved) < least_points / 2)
    return;

  first_order.resize(n_quantities, n_own);
  total.resize(n_quantities, n_own);
  uncertainties.resize(n_quantities);
  for (Index q = 0; q < n_quantities; ++q) {
    const Matrix values = Matrix(Vector(all.row(q)).reshaped(n_own + 2, n_points).transpose())(solved, Eigen::all);
    const Matrix indices = indices_from(values);
    first_order.row(q) = indices.col(0);
    total.row(q) = indices.col(1);
    uncertainties[q] = (indices - indices_from(values.topRows(values.rows() / 2))).lpNorm<Eigen::Infinity>();
  }
}

std::vector<int> Sensitivity::ranking(Index quantity) const {
  Vector sizes(count(sweeps));
  for (int p = 0; p < count(sweeps); ++p) {
    const auto values = sweeps[p].quantities.row(quantity);
    sizes[p] = total.size() > 0 ? total(quantity, p) : values.maxCoeff() - values.minCoeff();
  }
  sizes = sizes.array().isNaN().select(0, sizes);
  std::vector<int> order(sweeps.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return sizes[a] > sizes[b]; });
  return order;
}

} // namespace dealrom
