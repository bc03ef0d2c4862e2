#include "online/error_estimate.h"

#include <limits>
#include <utility>

namespace dealrom {
namespace {

/// The least and the greatest value, or ones if there are none.
std::pair<double, double> range(Evaluator &values, double time, const double *parameters) {
  if (values.size() == 0)
    return {1, 1};
  values.set(time, parameters);
  std::pair<double, double> result{infinity, -infinity};
  for (int q = 0; q < values.size(); ++q)
    result = {std::min(result.first, values[q]), std::max(result.second, values[q])};
  return result;
}

} // namespace

ErrorEstimate::ErrorEstimate(const ReducedModel &model)
    : data(*model.estimator), steady(model.time.steady()),
      ratios_vary(any_depends_on(data.energy_ratios, Variable::time) ||
                  any_depends_on(data.nonnegative, Variable::time)),
      operators(data.residual, model.size(),
                !steady && !any_depends_on(weights_of(data.residual.stiffness), Variable::time)),
      energy_ratios(data.energy_ratios), mass_ratios(data.mass_ratios), nonnegative(data.nonnegative),
      initial_weights(data.initial_error.weights), initial_vectors(data.initial_error.vectors), gram(model.gram),
      initial_values(initial_weights.size()), initial_error(initial_vectors.rows()), residual(data.residual.n_rows()),
      weighted_state(model.size()) {}

double ErrorEstimate::coercivity(double time) {
  double ratio = range(energy_ratios, time, parameters).first;
  if (data.growth > 0)
    ratio = std::min(ratio, least_mass);
  if (!(ratio > 0) || !(least_mass > 0) || range(nonnegative, time, parameters).first < 0)
    return data.rigorous() ? 0 : data.coercivity;
  return ratio * data.coercivity;
}

void ErrorEstimate::set_sample(const double *sample) {
  parameters = sample;
  operators.set_sample(sample);
  energy = largest_squared_norm = 0;
  has_memory = false;
  if (!steady) {
    const auto [least, greatest] = range(mass_ratios, 0, sample);
    least_mass = least;
    initial_weights.set(0, sample);
    initial_weights.copy_values(initial_values.data());
    initial_vectors.multiply(initial_values.data(), initial_error.data());
    energy = greatest * initial_error.squaredNorm();
  }
  level_energy = energy;
  alpha = coercivity(0);
}

void ErrorEstimate::visit(const ConstVectorRef &state) {
  gram.multiply(state.data(), weighted_state.data());
  largest_squared_norm = std::max(largest_squared_norm, state.dot(weighted_state));
  if (steady) {
    operators.evaluate(0, state.data(), residual.data());
    visit_steady(largest_squared_norm, residual.squaredNorm());
  }
  energy_before = std::exchange(level_energy, energy);
}

void ErrorEstimate::visit_steady(double squared_norm, double squared_residual) {
  largest_squared_norm = squared_norm;
  energy = squared_residual / (alpha * alpha);
}

void ErrorEstimate::observe(const SolvedStep &step) {
  const Tableau &scheme = step.tableau;
  residuals = &step_residuals.compute(step, operators, residual.size());
  if (ratios_vary)
    alpha = coercivity(step.times[scheme.n_stages()]);
  double supply = 0;
  for (int g = 0; g < scheme.n_stages(); ++g)
    supply += step.length * scheme.test_weights[g] * residuals->col(g).squaredNorm() / alpha;

  const double growth = data.rigorous() ? data.growth * step.length : 0;
  if (scheme.memory != 0) {
    if (!std::exchange(has_memory, true))
      energy += std::pow(2 * std::sqrt(energy) + std::sqrt(energy_before), 2);
    energy = (energy + supply) / (1 - 4 * growth);
  } else
    energy = (energy + supply / 2) / (1 - 2 * growth);
}

double ErrorEstimate::absolute() const {
  const double error = std::sqrt(energy * data.l2_factor / (least_mass > 0 ? least_mass : 1));
  return std::isnan(error) ? infinity : error;
}

double ErrorEstimate::ratio() const {
  return absolute() == 0 ? 0 : absolute() / largest_norm();
}

double ErrorEstimate::relative() const {
  const double value = ratio();
  if (!data.rigorous())
    return value;
  // The full solution's norm is at least the reduced one's less the error.
  return value < 1 ? value / (1 - value) + data.allowance : infinity;
}

} // namespace dealrom
