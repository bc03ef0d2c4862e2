#include "online/reduced_quantities.h"

#include <dealrom/core/errors.h>

namespace dealrom {
namespace {

/// Of a complex number in two rows. In a tangent model its derivative follows it, and the result is the reading's.
double polar_reading(Reading reading, const Vector &rows) {
  if (rows.size() > 2)
    return polar_slopes(reading, rows[0], rows[1]).dot(rows.tail<2>());
  return reading == Reading::amplitude ? std::hypot(rows[0], rows[1]) : phase_of(rows[0], rows[1]);
}

} // namespace

ReducedQuantities::Part::Part(const Output &output, int state_size)
    : output(output), sum(output.sum, state_size, false), rows(output.sum.n_rows()) {
  if (output.peak)
    peak.emplace(*output.peak);
}

ReducedQuantities::ReducedQuantities(const ReducedModel &model)
    : model(model), rates(model.time, model.size()), result(model.quantities.rows()), change(model.size()) {
  for (const Output &output : model.outputs)
    parts.emplace_back(output, model.size());
  if (model.vibration)
    vibration.emplace(*model.vibration);
}

void ReducedQuantities::set_sample(const double *sample) {
  parameters = sample;
  frequencies = nullptr;
  for (Part &part : parts)
    part.sum.set_sample(sample);
}

double ReducedQuantities::natural_frequency(int mode) {
  if (frequencies == nullptr)
    frequencies = &vibration->solve(parameters);
  return (*frequencies)[mode];
}

double ReducedQuantities::value_of(Part &part, const Rate &rate, const Rate &acceleration) {
  if (part.output.reading == Reading::natural_frequency)
    return natural_frequency(part.output.mode);
  if (part.peak) {
    part.peak->set(rate.time, parameters);
    const Matrix &values = part.peak->values(rate);
    Index best = 0;
    const double greatest = values.col(0).maxCoeff<Eigen::PropagateNaN>(&best);
    return std::isnan(greatest) ? greatest : part.output.sign * values(best, values.cols() - 1);
  }
  part.sum.evaluate(rate.time, rate.state, part.rows.data());
  if (part.output.reading != Reading::plain)
    return polar_reading(part.output.reading, part.rows);
  rate.apply(change);
  part.sum.add_mass(change, part.rows);
  if (!part.output.sum.inertia.empty()) {
    acceleration.apply(change);
    part.sum.add_inertia(change, part.rows);
  }
  part.sum.add_storage(rate, part.rows);
  return part.rows[part.rows.size() - 1];
}

const Vector &ReducedQuantities::values() {
  return read(rates.rate(), parts.empty() ? Rate() : rates.acceleration());
}

const Vector &ReducedQuantities::values(const Rate &rate, const Rate &acceleration) {
  for (Part &part : parts)
    part.sum.forget_time();
  return read(rate, acceleration);
}

const Vector &ReducedQuantities::read(const Rate &rate, const Rate &acceleration) {
  for (Index q = 0; q < result.size(); ++q)
    result[q] = model.quantities.row(q).dot(Vector::Map(rate.state, model.size()));
  for (Part &part : parts)
    if (const int q = part.output.quantity; !std::isfinite(result[q] = value_of(part, rate, acceleration)))
      throw ComputationError(
          "the quantity " + model.quantity_names[q] +
          " is not finite (NaN or infinity). Guard its roots, logarithms and divisions, as in sqrt(max(u, 0)).");
  return result;
}

Matrix quantities_along(const ReducedModel &model, const Vector &sample, const Matrix &states) {
  ReducedQuantities quantities(model);
  quantities.set_sample(sample.data());
  Matrix result(model.quantities.rows(), states.cols());
  for (int level = 0; level < states.cols(); ++level) {
    quantities.see(level, states.col(level));
    result.col(level) = quantities.values();
  }
  return result;
}

} // namespace dealrom
