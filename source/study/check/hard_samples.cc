#include "study/check/hard_samples.h"

#include "online/reduced_solver.h"
#include "reductors/training_set.h"

#include <dealrom/core/errors.h>

#include <numeric>

namespace dealrom {
namespace {

/// As many as a few seconds allow. They are counted in operations, so that the same input gives the same model.
int n_candidates(const ReducedModel &model) {
  const double r = model.size() + 10;
  double n_values = 0;
  for (const auto &term : model.equations.nonlinear)
    n_values += term->n_values();
  const ProjectedEquations &residual = model.estimator->residual;
  const double n_iterations = model.equations.linear() && !model.saddle ? 1 : 5;
  const double n_terms = count(model.equations.stiffness) + 2;
  const double step =
      r * (n_iterations * (2 * r + 2 * n_values) + n_terms * residual.n_rows()) + 100.0 * model.equations.load.size();
  const double n_points = model.saddle && model.saddle->eliminated ? 0 : n_values;
  const double solve = count(model.time.evaluation_times()) * step + n_iterations * r * r * (r + n_points);
  return static_cast<int>(std::clamp(1e10 / solve, 100.0, 2000.0));
}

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
                                      const Communicator &all) {
  const Communicator comm = sharing_solves(model, all);
  const std::vector<Vector> candidates = make_candidates(model.parameters, n_candidates(model), generator);
  const int n_fields = count(model.measures.fields);
  const Index n_quantities = model.quantities.rows();
  Matrix found = Matrix::Zero(1 + n_quantities + n_fields, count(candidates));
  ReducedSolver solver(model);
  for (int k = comm.rank(); k < count(candidates); k += comm.size())
    try {
      solver.solve(candidates[k].data(), true);
      found.col(k).segment(1, n_quantities) = solver.quantities();
      found(0, k) = rounded_for_ranking(solver.estimate().worst_field());
      for (int f = 0; f < n_fields; ++f)
        found(1 + n_quantities + f, k) = solver.estimate().sizes().scale(f);
    } catch (const ComputationError &) {
      found(0, k) = infinity;
    }
  found = comm.sum_entries(found);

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
