#include "reductors/vibration_basis.h"

#include "online/vibration_solver.h"

namespace dealrom {

VibrationBasis::VibrationBasis(const ReductionContext &context)
    : context(context), model(context.model), modes(*model.natural_modes),
      energy(modes.terms.sum_at(modes.terms.stiffness, model.parameters.nominal())),
      span(
          model.comm(), [this](const ConstMatrixRef &block) { return energy * block; }, Matrix(modes.terms.size(), 0)),
      lowest(Vector::Constant(modes.n_wanted, infinity)), highest(-lowest), generator(context.options.seed + 4) {
  energy.add(modes.shift, modes.terms.sum_at(modes.terms.inertia, model.parameters.nominal()));
  result.shift = modes.shift;
}

void VibrationBasis::project() {
  for (const auto &[terms, projected] :
       {std::pair{&modes.terms.stiffness, &result.stiffness}, {&modes.terms.inertia, &result.inertia}}) {
    projected->clear();
    for (const FullTerm &term : *terms)
      projected->push_back({term.weight, inner_products(model.comm(), span.vectors(), term.matrix * span.vectors())});
  }
}

bool VibrationBasis::passes(const Vector &sample, const Vector &frequencies, double share) const {
  if (span.size() < frequencies.size())
    return false;
  const Vector own = VibrationSolver(result).solve(sample.data());
  const auto is_off = [&](const GeneralQuantity &quantity) {
    if (quantity.reading != Reading::natural_frequency)
      return false;
    const int k = quantity.mode;
    const auto limit = model.quantity_limits.find(model.quantity_names[quantity.number]);
    const double scale = std::max(highest[k] - lowest[k], context.goals.outline.least_share * highest[k]);
    const double allowed = limit != model.quantity_limits.end() ? limit->second : context.options.tolerance * scale;
    return !(std::abs(own[k] - frequencies[k]) <= share * allowed);
  };
  return !model.comm().any(std::any_of(model.general.begin(), model.general.end(), is_off));
}

bool VibrationBasis::learn(const Vector &sample, const Vector &frequencies, double share) {
  lowest = lowest.cwiseMin(frequencies);
  highest = highest.cwiseMax(frequencies);
  if (passes(sample, frequencies, share))
    return false;
  // The next mode comes too, as it may cross the last one nearby.
  const Matrix all = modes.lowest(sample, modes.n_wanted).shapes;
  const Matrix shapes = all.leftCols(std::min(all.cols(), modes.n_wanted + 1));
  // A frequency's error is the square of its mode's.
  double threshold = std::sqrt(share * context.options.tolerance) / 10;
  do {
    span.extend_by_directions(shapes, threshold);
    project();
    threshold /= 5;
  } while (threshold > 1e-8 && !passes(sample, frequencies, share));
  return true;
}

void VibrationBasis::train(const std::vector<Vector> &first, double share) {
  constexpr int max_samples = 300;
  const int wanted = 6 + 2 * model.parameters.size();
  std::set<std::vector<double>> seen;
  for (int k = 0, n_passed = 0; k < count(first) || (k < max_samples && n_passed < wanted); ++k) {
    const Vector sample = k < count(first) ? first[k] : model.parameters.random_sample(generator, k % 2 == 0 ? 0.7 : 0);
    const Vector frequencies = modes.frequencies(sample);
    // A sample that differs from another only in its loads shows nothing.
    if (seen.emplace(frequencies.begin(), frequencies.end()).second)
      n_passed = learn(sample, frequencies, share) ? 0 : n_passed + 1;
  }
}

} // namespace dealrom
