#include "model/quantity_meter.h"

#include "algebra/dense.h"
#include "core/text.h"
#include "model/full_solver.h"
#include "model/natural_modes.h"

namespace dealrom {

void QuantitySizes::widen(const QuantitySizes &other) {
  if (levels.size() == 0)
    *this = other;
  else if (other.levels.size() > 0) {
    levels = levels.cwiseMax(other.levels);
    ranges = ranges.cwiseMax(other.ranges);
  }
}

QuantityMeter::QuantityMeter(const FullModel &model, Vector sample)
    : model(model), sample(std::move(sample)), rates(model.time, model.general.empty() ? 0 : model.size()) {
  sizes.levels = sizes.ranges = Vector::Zero(model.quantities.cols());
}

void QuantityMeter::note(int q, double level, double range) {
  sizes.levels[q] = std::max(sizes.levels[q], level);
  sizes.ranges[q] = std::max(sizes.ranges[q], range);
}

namespace {

/// The solvers' errors are smooth, so differences magnify them far less than their terms' size suggests.
constexpr double share_of_differences = 1e-2;

/// This rank's part of the functionals' value at a vector, and of their magnitudes' at `sizes`.
Eigen::Vector2d applied(const Combination &functionals, const ConstVectorRef &vector, const ConstVectorRef &sizes,
                        double time, const Vector &sample) {
  Eigen::Vector2d sums = Eigen::Vector2d::Zero();
  const Vector weights = values_at(functionals.weights, time, sample);
  for (int q = 0; q < functionals.size(); ++q) {
    sums[0] += weights[q] * functionals.vectors.col(q).dot(vector);
    sums[1] += std::abs(weights[q]) * functionals.vectors.col(q).cwiseProduct(sizes).lpNorm<1>();
  }
  return sums;
}

} // namespace

Vector QuantityMeter::largest_entries(const ConstVectorRef &state) const {
  Vector result(state.size());
  for (int f = 0; f < model.n_fields(); ++f)
    model.field(result, f).setConstant(model.comm().largest_magnitude(model.field(state, f)));
  return result;
}

double QuantityMeter::polar_of(const GeneralQuantity &quantity, const Rate &rate) {
  const auto state = Vector::Map(rate.state, model.size());
  const Vector largest = largest_entries(state);
  Matrix sums(2, 2);
  sums << applied(quantity.of_state, state, largest, 0, sample), applied(quantity.imaginary, state, largest, 0, sample);
  sums = model.comm().sum_entries(sums);
  const double real = sums(0, 0) + value_at(quantity.constant, 0, sample);
  const double amplitude = std::hypot(real, sums(0, 1));
  const double level = std::max(amplitude, sums(1, 0) * (quantity.has_derivatives ? 1e-2 * share_of_differences : 1));
  note(quantity.number, level, level);
  return quantity.reading == Reading::amplitude ? amplitude : phase_of(real, sums(0, 1));
}

double QuantityMeter::value_of(const GeneralQuantity &quantity, const Rate &rate) {
  if (quantity.sites)
    return peak_of(quantity, rate);
  if (quantity.reading == Reading::plain)
    return sum_of(quantity, rate);
  if (quantity.reading != Reading::natural_frequency)
    return polar_of(quantity, rate);
  if (skips_frequencies)
    return 0;
  const Vector &frequencies = model.natural_modes->frequencies(sample);
  note(quantity.number, frequencies[quantity.mode], frequencies[quantity.mode]);
  return frequencies[quantity.mode];
}

double QuantityMeter::sum_of(const GeneralQuantity &quantity, const Rate &rate) {
  const auto state = Vector::Map(rate.state, model.size());
  Vector sums = Vector::Zero(3); // The value, and the magnitudes in its functionals and in its terms.
  // One component of a displacement may be all rounding errors of the others.
  sums.head(2) =
      applied(quantity.of_state, state, model.solid ? largest_entries(state) : Vector(state), rate.time, sample);
  Vector change(model.size());
  rate.apply(change);
  sums.head(2) += applied(quantity.of_rate, change, change, rate.time, sample);
  rates.acceleration().apply(change);
  sums.head(2) += applied(quantity.of_acceleration, change, change, rate.time, sample);
  for (const auto &[term, test] : quantity.terms) {
    Vector residual = Vector::Zero(model.size());
    term->add_residual(rate.time, sample, state, residual);
    term->add_storage(rate, sample, residual);
    sums[0] += test.dot(residual);
    sums[2] += test.cwiseProduct(residual).lpNorm<1>();
  }
  sums = model.comm().sum_entries(sums);
  const double value = sums[0] + value_at(quantity.constant, rate.time, sample);
  const double range = std::max(std::abs(value), sums[2] + (quantity.has_derivatives ? 0 : sums[1]));
  note(quantity.number, std::max(range, share_of_differences * sums[1]), range);
  return value;
}

double QuantityMeter::peak_of(const GeneralQuantity &quantity, const Rate &rate) {
  const Communicator &comm = model.comm();
  const Vector values =
      quantity.sites->evaluate(quantity.peak, rate.time, sample, Vector::Map(rate.state, model.size()));
  if (comm.any(values.hasNaN()))
    return infinity;
  const double greatest = comm.largest(values);
  const double least = comm.smallest((values.array() > -infinity).select(values, greatest));
  const double level = std::max(std::abs(greatest), std::abs(least));
  note(quantity.number, level, greatest > least ? greatest - least : level);
  return quantity.sign * greatest;
}

Matrix QuantityMeter::add(const ConstMatrixRef &states) {
  Matrix result = inner_products(model.comm(), model.quantities, states);
  for (Index j = 0; j < states.cols() && !model.general.empty(); ++j) {
    rates.see(next_level++, states.col(j));
    const Rate rate = rates.rate();
    for (const GeneralQuantity &quantity : model.general)
      if (!std::isfinite(result(quantity.number, j) = value_of(quantity, rate)))
        throw ComputationError(concat("the quantity ", model.quantity_names[quantity.number],
                                      " is not finite (NaN or infinity)",
                                      model.time.steady() ? "" : concat(" at t = ", rate.time),
                                      ". Guard its roots, logarithms and divisions, as in sqrt(max(u, 0))."));
  }
  return result;
}

Matrix QuantityMeter::add(const ConstMatrixRef &basis, const ConstMatrixRef &coordinates) {
  if (model.general.empty())
    return product(inner_products(model.comm(), model.quantities, basis), coordinates);
  Matrix result(model.quantities.cols(), 0);
  for (Index first = 0, width = levels_per_block(model); first < coordinates.cols(); first += width)
    append_columns(result,
                   add(product(basis, coordinates.middleCols(first, std::min(width, coordinates.cols() - first)))));
  return result;
}

} // namespace dealrom
