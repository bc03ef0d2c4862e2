#include "study/check/branches.h"

#include "algebra/dense.h"
#include "core/text.h"
#include "model/steady_solver.h"
#include "online/reduced_solver.h"

#include <numeric>

namespace dealrom {
namespace {

/// Solutions are distinct if some field differs by this share of its scale.
constexpr double least_gap = 0.05;

/// A solution may be zero, so its scales are kept above a share of those of the state that a search has started from.
double gap(const Goals &goals, const Matrix &moments_of_difference, const Matrix &moments,
           const Matrix &moments_of_start) {
  Extent extent = goals.extent(moments);
  extent.scales = extent.scales.cwiseMax(1e-6 * goals.extent(moments_of_start).scales);
  const Deviation deviation = goals.deviation(moments_of_difference, extent);
  return deviation.fields.size() == 0 ? 0 : deviation.fields.maxCoeff();
}

/// The nominal sample, the nearest ones, and the one whose solution differs most.
std::vector<Index> starts_for(const KnownSolutions &known, Index target) {
  constexpr Index n_nearest = 4;
  const Vector distances = (known.positions.colwise() - known.positions.col(target)).colwise().squaredNorm();
  std::vector<Index> starts(distances.size());
  std::iota(starts.begin(), starts.end(), 0);
  std::stable_sort(starts.begin(), starts.end(), [&](Index a, Index b) { return distances[a] < distances[b]; });
  starts.resize(std::min(n_nearest + 1, distances.size()));
  starts[0] = 0;
  (known.modes.colwise() - known.modes.col(target)).colwise().squaredNorm().maxCoeff(&starts.emplace_back());
  return starts;
}

} // namespace

std::string describe_branches(const ReductionContext &context, const Reduction &reduction) {
  constexpr int max_full_trials = 12;
  const FullModel &model = context.model;
  const ReducedModel &reduced = reduction.model;
  const KnownSolutions &known = reduced.known;
  const auto moments = [&](const Vector &state) { return Goals::moments(reduced.measures, reduced.quantities, state); };
  ReducedSolver solver(reduced);
  int n_trials = 0;
  for (Index target = 0; target < known.modes.cols() && known.modes.cols() > 1; ++target)
    for (const Index start : starts_for(known, target)) {
      const Vector sample = model.parameters.sample_at(known.positions.col(target));
      Vector from = Vector::Zero(reduced.size());
      from.tail(reduced.n_modes()) = known.modes.col(start);
      Vector other;
      bool differs = false;
      try {
        const Vector own = solver.solve_from(target, sample.data());
        other = solver.solve_from(start, sample.data());
        differs = gap(context.goals, moments(other - own), moments(own), moments(from)) > least_gap;
      } catch (const ComputationError &) { // That branch ends on the way.
      }
      if (model.comm().any(!differs))
        continue;

      Vector first;
      context.solver.run(sample, [&](int, const ConstMatrixRef &state) { first = state; });
      context.solver.system.set_sample(sample);
      const std::optional<Vector> second =
          SteadySolver(context.solver.system, model).solve_near(product(reduction.basis, other));
      if (second && gap(context.goals, context.goals.moments(*second - first), context.goals.moments(first),
                        moments(from)) > least_gap)
        return concat(
            "The samples lie on different branches: at ", model.parameters.describe(sample),
            " there are two stable solutions. Near the switch between branches an answer may be on the wrong ",
            "one. Narrow the ranges to one branch, or solve in time.");
      if (++n_trials == max_full_trials)
        return "";
      break;
    }
  return "";
}

} // namespace dealrom
