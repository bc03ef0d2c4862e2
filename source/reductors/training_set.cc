#include "reductors/training_set.h"

#include "online/reduced_solver.h"
#include "reductors/shared_solves.h"

#include <dealrom/core/errors.h>

#include <numeric>

namespace dealrom {

std::vector<Vector> fresh_samples(const ParameterSpace &parameters, std::mt19937_64 &generator) {
  std::vector<Vector> samples(parameters.empty() ? 0 : 192);
  // A solution often changes with the logarithm of a parameter, whatever the scale that the user gave it.
  ParameterSpace by_decades = parameters;
  for (Parameter &parameter : by_decades.parameters)
    parameter.logarithmic = parameter.lower > 0;
  for (int k = 0; k < count(samples); ++k)
    samples[k] = (k % 4 == 0 ? by_decades : parameters)
                     .random_sample(generator, k % 3 == 0 ? 0.25 : 1 - 1.0 / parameters.size());
  return samples;
}

void TrainingSet::add(const std::vector<Vector> &more) {
  for (const Vector &sample : more)
    if (samples.empty() || sample.size() > 0)
      samples.push_back(sample);
  last_ratios.resize(samples.size(), infinity);
}

std::vector<Vector> TrainingSet::samples_above(double level) const {
  std::vector<Vector> found;
  for (int i = 0; i < count(samples); ++i)
    if (last_ratios[i] > level)
      found.push_back(samples[i]);
  return found;
}

TrainingSet::Worst TrainingSet::find_worst(const ReducedModel &model, double target) {
  std::vector<int> order(samples.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return last_ratios[a] > last_ratios[b]; });

  // The ranks share each batch. Its size does not depend on their number, and so neither does the outcome.
  constexpr int batch = 8;
  ReducedSolver solver(model);
  Worst worst;
  double worst_ratio = -1;
  for (int first = 0; first < count(order); first += batch) {
    if (worst.estimate > target && last_ratios[order[first]] < worst_ratio)
      break;
    const Matrix results =
        share_solves(model, comm, 2, std::min(batch, count(order) - first), [&](Index k, VectorRef of) {
          solver.solve(samples[order[first + k]].data(), true);
          of << solver.estimate().worst_field(), training_estimate(model, solver.estimate());
        });
    for (int k = 0; k < results.cols(); ++k) {
      const int index = order[first + k];
      last_ratios[index] = rounded_for_ranking(results(0, k));
      if (last_ratios[index] > worst_ratio) {
        worst_ratio = last_ratios[index];
        worst.index = index;
      }
      worst.estimate = std::max(worst.estimate, results(1, k));
    }
  }
  return worst;
}

} // namespace dealrom
