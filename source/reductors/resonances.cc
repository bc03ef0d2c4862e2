#include "reductors/resonances.h"

#include "model/natural_modes.h"
#include "online/reduced_solver.h"

#include <dealrom/core/errors.h>

namespace dealrom {
namespace {

Vector tuned(const FullModel &model, Vector sample, double frequency) {
  const double gap = model.symmetric() ? 1e-3 : 0;
  const bool fits_above = frequency * (1 + gap) <= model.parameters.parameters.back().upper;
  sample[sample.size() - 1] = frequency * (fits_above ? 1 + gap : 1 - gap);
  return sample;
}

/// By golden sections.
template <typename Function>
double place_of_peak(const Function &height, double lower, double upper) {
  constexpr int n_sections = 16;
  const double share = (3 - std::sqrt(5.0)) / 2;
  double best = lower + share * (upper - lower);
  double greatest = height(best);
  for (int k = 0; k < n_sections; ++k) {
    const double other = lower + upper - best;
    const double value = height(other);
    const double worse = value > greatest ? std::exchange(best, other) : other;
    greatest = std::max(greatest, value);
    (worse < best ? lower : upper) = worse;
  }
  return best;
}

} // namespace

std::vector<Vector> nominal_resonances(const FullModel &model) {
  std::vector<Vector> samples;
  if (!model.harmonic || !model.natural_modes)
    return samples;
  double last = 0;
  for (const double frequency : model.natural_modes->resonances(model.parameters).frequencies)
    if (frequency > (1 + 1e-6) * std::exchange(last, frequency))
      samples.push_back(tuned(model, model.parameters.nominal(), frequency));
  return samples;
}

std::vector<Vector> reduced_resonances(const FullModel &model, const ReducedModel &reduced, Vector sample) {
  constexpr int n_places = 200;
  const ParameterSpace range{{model.parameters.parameters.back()}};
  const auto frequency_at = [&](double position) { return range.sample_at(Vector::Constant(1, position))[0]; };
  ReducedSolver solver(reduced);
  const auto height = [&](double position) {
    sample[sample.size() - 1] = frequency_at(position);
    try {
      const Vector &state = solver.solve(sample.data(), false);
      return state.dot(reduced.gram.lazyProduct(state));
    } catch (const ComputationError &) {
      return infinity;
    }
  };
  const Vector positions = Vector::LinSpaced(n_places, 0, 1);
  const Vector heights = positions.unaryExpr(height);
  std::vector<Vector> samples;
  for (int k = 1; k + 1 < n_places; ++k)
    if (heights[k] > (1 + 1e-9) * heights[k - 1] && heights[k] >= heights[k + 1]) {
      const double frequency = frequency_at(place_of_peak(height, positions[k - 1], positions[k + 1]));
      samples.push_back(tuned(model, sample, frequency));
    }
  return samples;
}

} // namespace dealrom
