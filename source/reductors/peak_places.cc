#include "reductors/peak_places.h"

#include "algebra/dense.h"
#include "online/reduced_solver.h"

#include <map>
#include <random>

namespace dealrom {

namespace {

class PeakSearch {
public:
  PeakSearch(const GeneralQuantity &quantity, const Matrix &basis, double allowed)
      : sites(*quantity.sites), comm(sites.discretisation->layout->comm), formulas({quantity.peak}, {}),
        allowed(allowed), ties(tie_breakers(comm, sites.places())) {
    const int n = sites.discretisation->n_components();
    std::map<int, Unknown> unknowns;
    for (const Unknown &unknown : unknowns_in({quantity.peak}, n))
      unknowns[unknown.variable(n).index] = unknown;
    for (const auto &unknown : unknowns) {
      Matrix &matrix = on_basis.emplace_back(sites.places().rows(), basis.cols());
      for (Index j = 0; j < basis.cols(); ++j)
        matrix.col(j) = sites.of_state(basis.col(j), unknown.second);
    }
  }

  /// Returns by how much the sites so far have missed the greatest value, at worst, as a multiple of `allowed`.
  double learn(const TimeGrid &time, const Vector &sample, const Matrix &states) {
    constexpr Index block_size = 8;
    double worst = 0;
    std::vector<Matrix> blocks(on_basis.size());
    for (Index level = 0; level < states.cols(); ++level) {
      for (std::size_t v = 0; v < blocks.size() && level % block_size == 0; ++v)
        blocks[v] = product(on_basis[v], states.middleCols(level, std::min(block_size, states.cols() - level)));
      formulas.set(time.time(static_cast<double>(level)), sample.data());
      const auto interpolate = [&](const double *, Matrix &columns) {
        for (int v = 0; v < count(blocks); ++v)
          columns.col(v) = blocks[v].col(level % block_size);
      };
      worst = std::max(worst, take_best(formulas.values(sites.places(), interpolate, {}, work)));
    }
    return worst / allowed;
  }

  Rows chosen;

private:
  /// The runners-up are taken too, as they lead at the samples nearby, unless the winner stands for them.
  double take_best(const Matrix &found) {
    constexpr int n_taken = 3;
    Vector values = found.col(0).array().isNaN().select(-infinity, found.col(0));
    const double gap = comm.largest(values) - comm.largest(values(mine));
    if (!(gap > allowed))
      return 0;
    values += 1e2 * allowed * (ties.array() - 1).matrix();
    values(mine).setConstant(-infinity);
    const double greatest = comm.largest(values);
    for (int k = 0;
         k < n_taken && comm.largest(values) > -infinity && (k == 0 || comm.largest(values) < greatest - allowed); ++k)
      if (const Communicator::Row row = chosen.emplace_back(comm.row_of_largest(values)); row.rank == comm.rank())
        values[mine.emplace_back(row.index)] = -infinity;
    return gap;
  }

  const Sites &sites;
  const Communicator &comm;
  PointFormulas formulas;
  PointFormulas::Workspace work;
  const double allowed;
  const Vector ties;
  std::vector<Matrix> on_basis; ///< For each variable.
  std::vector<Index> mine;      ///< The chosen sites of this rank.
};

} // namespace

PointTerm find_peak_places(const GeneralQuantity &quantity, const Reduction &reduction,
                           const std::vector<Vector> &samples, double allowed, std::uint64_t seed) {
  // In operations, for a few seconds.
  constexpr double budget = 2e10;
  constexpr double tolerated_miss = 1.5;
  const ReducedModel &model = reduction.model;
  const Communicator &comm = quantity.sites->discretisation->layout->comm;
  const double n_sites = comm.sum(static_cast<double>(quantity.sites->places().rows()));
  const double r = model.size() + 10;
  const double cost = model.time.n_levels() * r * (n_sites + 20 * (r + static_cast<double>(model.n_points())));
  const int most =
      model.parameters.empty() ? 1 : count(samples) + static_cast<int>(std::clamp(budget / cost, 20.0, 1e5));
  const int enough = model.time.steady() ? 1000 : 60;

  PeakSearch search(quantity, reduction.basis, allowed);
  ReducedSolver solver(model);
  std::mt19937_64 generator(seed + 3);
  for (int k = 0, n_clean = 0; k < most && (k < count(samples) || n_clean < enough) && count(search.chosen) < n_sites;
       ++k) {
    const Vector sample =
        k < count(samples) ? samples[k] : model.parameters.random_sample(generator, k % 2 == 0 ? 0.3 : 0);
    Matrix states;
    try {
      states = solver.trajectory(sample);
    } catch (const ComputationError &) {
      // The check will find that sample.
    }
    n_clean =
        comm.any(states.cols() == 0) || search.learn(model.time, sample, states) < tolerated_miss ? n_clean + 1 : 0;
  }
  if (search.chosen.empty())
    search.chosen.push_back(comm.row_of_largest(Vector::Ones(quantity.sites->places().rows())));
  return {quantity.peak, comm.fetch(quantity.sites->places(), search.chosen),
          quantity.sites->on_basis({quantity.peak}, search.chosen, reduction.basis), Matrix(0, count(search.chosen))};
}

} // namespace dealrom
