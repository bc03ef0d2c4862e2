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

double root(double square) {
  return std::isnan(square) ? infinity : std::sqrt(square);
}

double ratio(double error, double scale) {
  return error == 0 ? 0 : std::isfinite(error) ? error / scale : infinity;
}

} // namespace

/// Shepard's interpolation, softened so that no one sample decides.
double Calibration::factor(Kind kind, const Vector &position) const {
  const double softening = 0.01 * static_cast<double>(position.size()) + 1e-9;
  double sum = 0;
  double total = 0;
  for (Index j = 0; j < positions.cols(); ++j) {
    const double square = (positions.col(j) - position).squaredNorm() + softening;
    const double weight = 1 / (square * square * square);
    sum += weight * log_factors(kind, j);
    total += weight;
  }
  return total > 0 ? std::exp(sum / total) : 1;
}

ErrorRecursion::ErrorRecursion(const ReducedModel &model)
    : data(*model.estimator), steady(model.time.steady()), field_sizes(model.measures),
      squares(count(model.measures.fields)), model(model),
      ratios_vary(any_depends_on(data.energy_ratios, Variable::time) ||
                  any_depends_on(data.nonnegative, Variable::time)),
      energy_ratios(data.energy_ratios), mass_ratios(data.mass_ratios), nonnegative(data.nonnegative),
      initial_weights(data.initial_error.weights), initial_vectors(data.initial_error.vectors),
      initial_values(initial_weights.size()), initial_error(initial_vectors.rows()), position(model.parameters.size()) {
  energy = level_energy = energy_before = squares.setZero();
  field_sizes.n_whole = model.n_primal_fields();
  std::vector<Expression> strengths(data.drives.size());
  std::transform(data.drives.begin(), data.drives.end(), strengths.begin(), [](const Drive &d) { return d.strength; });
  drive_strengths = Evaluator(strengths);
  if (model.second_order() && data.rigorous())
    wave.emplace(data);
  if (data.constraints)
    by_constraints.emplace(*data.constraints);
  if (data.calibration.positions.cols() > 0)
    largest_calibration = std::exp(data.calibration.log_factors.row(Calibration::worst_goal).maxCoeff());
}

double ErrorRecursion::coercivity(double time) {
  auto [least, greatest] = range(energy_ratios, time, parameters);
  least *= least > 0 ? shape_factor : 1;
  contrast = least > 0 ? greatest / least : 1;
  if (data.growth > 0)
    least = std::min(least, least_mass);
  if (!(least > 0) || !(least_mass > 0) || range(nonnegative, time, parameters).first < 0)
    return data.rigorous() ? 0 : data.coercivity;
  return least * data.coercivity;
}

void ErrorRecursion::add_squares(const ConstVectorRef &vector, const std::vector<int> &fields, double factor) {
  if (squares.size() == 1)
    squares[0] += factor * vector.squaredNorm();
  else
    for (Index i = 0; i < vector.size(); ++i)
      squares[fields[i]] += factor * vector[i] * vector[i];
}

void ErrorRecursion::set_sample(const double *sample) {
  parameters = sample;
  field_sizes.clear();
  has_memory = false;
  if (!steady) {
    const auto [least, greatest] = range(mass_ratios, 0, sample);
    least_mass = least;
    initial_weights.set(0, sample);
    initial_weights.copy_values(initial_values.data());
    initial_vectors.multiply(initial_values.data(), initial_error.data());
    squares.setZero();
    add_squares(initial_error, data.initial_fields, greatest);
    energy = squares;
    for (const int f : data.quasi_static)
      energy[f] *= data.l2_factor / (data.field_l2_factors[f] * (least > 0 ? least : 1));
    level_energy = energy;
  }
  if (by_constraints)
    shape_factor = by_constraints->at(sample);
  alpha = coercivity(0);
  if (wave)
    wave->start(sample, squares.sum(), alpha);
}

void ErrorRecursion::add_drives() {
  drive_strengths.set(0, parameters);
  for (int k = 0; k < drive_strengths.size(); ++k) {
    const Drive &drive = data.drives[k];
    energy[drive.to] =
        std::pow(std::sqrt(energy[drive.to]) + std::abs(drive_strengths[k]) * std::sqrt(energy[drive.from]) / alpha, 2);
  }
}

void ErrorRecursion::add_solution(const double *moments, const double *squared_residuals) {
  field_sizes.add_moments(moments);
  for (Index f = 0; f < energy.size(); ++f)
    energy[f] = squared_residuals[f] / (alpha * alpha);
  if (!data.drives.empty())
    add_drives();
}

void ErrorRecursion::add_level(const double *moments) {
  field_sizes.add_moments(moments);
  for (Index f = 0; f < energy.size(); ++f)
    energy_before[f] = std::exchange(level_energy[f], energy[f]);
}

void ErrorRecursion::add_step(const Tableau &scheme, double length, double end, const double *squared_residuals) {
  if (ratios_vary)
    alpha = coercivity(end);
  for (Index f = 0; f < squares.size(); ++f)
    squares[f] = length / alpha * squared_residuals[f];
  if (wave)
    wave->add_step(scheme, length, squares.sum() / length);

  const double growth = data.rigorous() ? data.growth * length : 0;
  const bool starts_memory = scheme.memory != 0 && !std::exchange(has_memory, true);
  for (int f = 0; f < energy.size(); ++f)
    if (4 * growth >= 1) // A query's step may be too long for Gronwall's lemma.
      energy[f] = infinity;
    else if (is_quasi_static(f))
      energy[f] = std::max(squares[f] / (length * alpha), energy[f]);
    else if (scheme.memory == 0)
      energy[f] = (energy[f] + squares[f] / 2) / (1 - 2 * growth);
    else // (2 a + b)² ≤ 6 a² + 3 b², in a form that adds up over the fields.
      energy[f] = ((starts_memory ? 7 * energy[f] + 3 * energy_before[f] : energy[f]) + squares[f]) / (1 - 4 * growth);
}

double ErrorRecursion::absolute(int field) const {
  return root(energy[field] * data.field_l2_factors[field] /
              (least_mass > 0 && !is_quasi_static(field) ? least_mass : 1));
}

double ErrorRecursion::absolute() const {
  if (wave)
    return root(wave->length * wave->length * data.l2_factor / least_mass);
  double sum = 0;
  for (int f = 0; f < field_sizes.n_whole; ++f)
    sum += energy[f] * (data.uncoupled || !data.rigorous() ? data.field_l2_factors[f] : data.l2_factor);
  return root(sum / (least_mass > 0 ? least_mass : 1));
}

double ErrorRecursion::field_bound(int field) const {
  if (wave)
    return absolute();
  const double square = data.uncoupled ? energy[field] : energy.sum();
  return root(steady ? square : square * data.field_l2_factors[field] / (least_mass > 0 ? least_mass : 1));
}

double ErrorRecursion::worst_field() const {
  double worst = 0;
  for (int f = 0; f < energy.size(); ++f)
    worst = std::max(worst, ratio(absolute(f), field_sizes.scale(f)));
  return worst;
}

double ErrorRecursion::calibration(Calibration::Kind kind) {
  model.parameters.find_position(parameters, position.data());
  return data.calibration.factor(kind, position);
}

double ErrorRecursion::relative() {
  if (!data.rigorous()) {
    // An error in one field spreads to the others, so each is taken to be as far off as the worst.
    double squared_scale = 0;
    for (int f = 0; f < field_sizes.n_whole; ++f)
      squared_scale += std::pow(field_sizes.scale(f), 2);
    const double share = worst_field();
    const double norm = field_sizes.whole_norm();
    return calibration(Calibration::whole) * (norm > 0 ? share * std::sqrt(squared_scale) / norm : share);
  }
  // The full solution's norm is at least the reduced one's less the error.
  const double value = ratio(absolute(), field_sizes.whole_norm());
  return value < 1 ? value / (1 - value) + data.allowance + rounding() : infinity;
}

bool ErrorRecursion::doubtful() {
  const double share = worst_field();
  const double limit = doubt_factor * model.tolerance;
  return share * largest_calibration > limit && share * calibration(Calibration::worst_goal) > limit;
}

ErrorEstimate::ErrorEstimate(const ReducedModel &model)
    : ErrorRecursion(model), stores(data.residual.stores()),
      operators(data.residual, model.size(),
                !steady && !any_depends_on(weights_of(data.residual.stiffness), Variable::time)),
      residual(data.residual.n_rows()) {}

void ErrorEstimate::set_sample(const double *sample) {
  operators.set_sample(sample);
  step_residuals.forget();
  ErrorRecursion::set_sample(sample);
}

void ErrorEstimate::visit(const ConstVectorRef &state) {
  if (!steady)
    return add_level(field_sizes.moments_of(state));
  operators.evaluate(0, state.data(), residual.data());
  squares.setZero();
  add_squares(residual, data.residual_fields, 1);
  add_solution(field_sizes.moments_of(state), squares.data());
}

void ErrorEstimate::observe(const SolvedStep &step) {
  residuals = &step_residuals.compute(step, operators, residual.size(), stores);
  squares.setZero();
  for (int g = 0; g < step.tableau.n_stages(); ++g)
    add_squares(residuals->col(g), data.residual_fields, step.tableau.test_weights[g]);
  add_step(step.tableau, step.length, step.times[step.tableau.n_stages()], squares.data());
}

} // namespace dealrom
