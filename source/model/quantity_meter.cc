#include "model/quantity_meter.h"

#include "algebra/dense.h"
#include "core/text.h"
#include "model/full_solver.h"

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

double QuantityMeter::sum_of(const GeneralQuantity &quantity, const Rate &rate) {
  // The solvers' errors are smooth, so differences magnify them far less than their terms' size suggests.
  constexpr double share_of_differences = 1e-2;
  const auto state = Vector::Map(rate.state, model.size());
  Vector change = Vector::Zero(model.size());
  for (int j = 0; j < rate.n; ++j)
    change += rate.factors[j] * Vector::Map(rate.states[j], model.size());
  Vector sums = Vector::Zero(3); // The value, and the magnitudes in its functionals and in its terms.
  const auto add_functionals = [&](const Combination &functionals, const ConstVectorRef &vector) {
    const Vector weights = values_at(functionals.weights, rate.time, sample);
    for (int q = 0; q < functionals.size(); ++q) {
      sums[0] += weights[q] * functionals.vectors.col(q).dot(vector);
      sums[1] += std::abs(weights[q]) * functionals.vectors.col(q).cwiseProduct(vector).lpNorm<1>();
    }
  };
  add_functionals(quantity.of_state, state);
  add_functionals(quantity.of_rate, change);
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
      if (!std::isfinite(result(quantity.number, j) =
                             quantity.sites ? peak_of(quantity, rate) : sum_of(quantity, rate)))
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
