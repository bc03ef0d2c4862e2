#include "study/check/hard_samples.h"

#include "online/reduced_solver.h"
#include "reductors/shared_solves.h"
#include "reductors/training_set.h"

#include <dealrom/core/errors.h>

#include <numeric>

namespace dealrom {
namespace {

std::vector<Vector> make_candidates(const ParameterSpace &parameters, int n, std::mt19937_64 &generator) {
  std::vector<Vector> samples;
  const int p = parameters.size();
  for (int corner = 0; p < 12 && (2 << p) <= n && corner < 1 << p; ++corner)
    samples.push_back(parameters.sample_at(Vector::NullaryExpr(p, [&](Index i) { return (corner >> i) % 2; })));
  const bool has_corners = !samples.empty();
  const std::array<double, 4> shares_at_ends{0, 0.5, 1 - 1.0 / p, has_corners ? 0.25 : 1};
  while (count(samples) < n)
    samples.push_back(parameters.random_sample(generator, shares_at_ends[samples.size() % 4]));
  return samples;
}

} // namespace

std::vector<Vector> find_hard_samples(const ReducedModel &model, int n, std::mt19937_64 &generator,
                                      const Communicator &comm) {
  // As many as a few seconds allow.
  const auto n_candidates = static_cast<int>(std::clamp(1e10 / operations_of_solve(model), 100.0, 2000.0));
  const std::vector<Vector> candidates = make_candidates(model.parameters, n_candidates, generator);
  const int n_fields = count(model.measures.fields);
  const Index n_quantities = model.quantities.rows();
  ReducedSolver solver(model);
  Matrix found = share_solves(model, comm, 1 + n_quantities + n_fields, count(candidates), [&](Index k, VectorRef of) {
    solver.solve(candidates[k].data(), true);
    of.segment(1, n_quantities) = solver.quantities();
    of[0] = rounded_for_ranking(solver.estimate().worst_field());
    for (int f = 0; f < n_fields; ++f)
      of[1 + n_quantities + f] = solver.estimate().sizes().scale(f);
  });
  // A sample that fails is hard enough by its estimate.
  auto extents = found.bottomRows(found.rows() - 1);
  extents = (extents.array() == infinity).select(0, extents);

  std::vector<Vector> hard;
  // Near neighbours would tell the same story.
  const double least_distance = 0.02 * std::sqrt(model.parameters.size());
  const auto take = [&](Index k) {
    const Vector position = model.parameters.position_of(candidates[k]);
    if (count(hard) < n && std::none_of(hard.begin(), hard.end(), [&](const Vector &other) {
          return (model.parameters.position_of(other) - position).norm() < least_distance;
        }))
      hard.push_back(candidates[k]);
  };
  std::vector<int> order(candidates.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return found(0, a) > found(0, b); });
  // Equal estimates mean mirror images, or a parameter that only scales the solution.
  order.erase(std::unique(order.begin(), order.end(),
                          [&](int a, int b) { return found(0, a) == found(0, b) && std::isfinite(found(0, a)); }),
              order.end());
  auto next = order.begin();
  while (2 * count(hard) < n && next != order.end())
    take(*next++);
  for (const double sign : {1, -1})
    for (Index row = 1; row < found.rows(); ++row) {
      // The first within rounding of the extreme, so that rounding does not choose between mirror images.
      const Vector values = sign * found.row(row);
      const double limit = values.maxCoeff() - 1e-6 * (values.maxCoeff() - values.minCoeff());
      if (values.allFinite())
        take(std::find_if(values.begin(), values.end(), [&](double value) { return value >= limit; }) - values.begin());
    }
  while (count(hard) < n && next != order.end())
    take(*next++);
  return hard;
}

} // namespace dealrom
