#include "online/batch/lane_system.h"

#include <dealrom/core/errors.h>

namespace dealrom {
namespace {

void set_modes(LaneWeights &weights, const SharedMatrix &vectors, VectorRef modes) {
  weights.set_time(0);
  vectors.multiply(weights.values.data(), modes.data());
}

} // namespace

bool LaneSystem::suits(const ReducedModel &model) {
  return !model.saddle && model.n_modes() > 0 && (model.time.steady() || tableau(model.time.scheme).n_stages() == 1) &&
         LaneOperators::suit(model.equations, model.parameters.size());
}

LaneSystem::LaneSystem(const ReducedModel &model)
    : m(model.n_prescribed()), r(model.n_modes()), grid(model.time), mode_fields(model.mode_fields),
      multiplier(multiplier_entries_of(model).transpose().replicate(n_lanes, 1).reshaped()),
      properties(traits_of(model)), operators(model.equations, model, true),
      prescribed(model.prescribed, model.parameters.size()),
      initial_weights(model.initial.weights, model.parameters.size()),
      prescribed_rates(model.second_order() ? rates_of(model.prescribed) : std::vector<Expression>(),
                       model.parameters.size()),
      rate_weights(model.initial_rate.weights, model.parameters.size()),
      step_weights(model.equations.load.weights, model.parameters.size()), initial_vectors(model.initial.vectors),
      rate_vectors(model.initial_rate.vectors), inverse(r, r), scratch(size() + step_weights.values.size()),
      squared_changes(n_lanes, count(model.field_names)), squared_states(squared_changes) {
  // A propagator costs as much as a step for each of its columns, and then saves half of each step.
  const Index n_columns = m + r + model.equations.load.size();
  properties.takes_steps = properties.constant_jacobian && !properties.moving_boundary && !properties.second_order &&
                           !properties.settles_at_start && multiplier.size() == 0 && grid.scheme != Scheme::bdf2 &&
                           n_columns < 2 * r && grid.n_steps > (grid.n_damped_steps > 0 ? 2 : 1) * n_columns;
  if (properties.takes_steps) {
    propagator = LaneMatrices(r, n_columns);
    loads = model.equations.load.vectors;
  }
}

void LaneSystem::set_sample(const double *samples) {
  operators.set_samples(samples);
  for (LaneWeights *weights : {&prescribed, &initial_weights, &prescribed_rates, &rate_weights, &step_weights})
    weights->set_samples(samples);
  step_length = 0;
  if (properties.takes_steps)
    step_weights.set_time(0);
}

void LaneSystem::initial_state(VectorRef state) {
  prescribe(0, state);
  set_modes(initial_weights, initial_vectors, modes(state));
}

void LaneSystem::initial_rate(VectorRef rate) {
  prescribed_rates.set_time(0);
  rate.head(m * n_lanes) = prescribed_rates.values.reshaped();
  set_modes(rate_weights, rate_vectors, modes(rate));
}

void LaneSystem::prescribe(double time, VectorRef state) {
  prescribed.set_time(time);
  std::copy_n(prescribed.values.data(), m * n_lanes, state.data());
}

void LaneSystem::linearise(double time, const ConstVectorRef &state, const Shifts &shifts) {
  operators.jacobian(time, state, shifts, inverse.entries);
  if (!inverse.invert())
    throw ComputationError("a reduced matrix is singular.");
}

void LaneSystem::solve(VectorRef vector) {
  vector.head(m * n_lanes).setZero();
  scratch.head(r * n_lanes) = modes(vector);
  inverse.multiply_add(scratch.data(), nullptr, modes(vector).data());
}

unsigned LaneSystem::find_definite(const ConstVectorRef &state) {
  operators.jacobian(0, state, {0.0, std::nullopt}, inverse.entries);
  return inverse.find_definite();
}

/// With K = shift · M + A, a step changes u by −K⁻¹ ((1 + carry) A u − f(end) − carry · f(start)).
void LaneSystem::find_propagator(double length, const ConstVectorRef &state) {
  const Tableau &scheme = tableau(length < grid.step() / 2 ? Scheme::backward_euler : grid.scheme);
  step_length = length;
  carry = scheme.carry[0];
  linearise(0, state, {*scheme.shifts.real / length, std::nullopt});
  for (Index j = 0; j < m + r + loads.cols(); ++j) {
    if (j < m + r)
      scratch.head(r * n_lanes) = -(1 + carry) * operators.stiffness.sums().col(j);
    else
      Matrix::Map(scratch.data(), n_lanes, r) = loads.col(j - m - r).transpose().replicate(n_lanes, 1);
    inverse.multiply_add(scratch.data(), nullptr, propagator.entries.column(j));
  }
}

void LaneSystem::take_step(double time, double length, VectorRef state) {
  if (length != step_length)
    find_propagator(length, state);
  const auto weights = Vector::Map(step_weights.values.data(), step_weights.values.size());
  scratch.head(size()) = state;
  scratch.tail(weights.size()) = carry * weights;
  step_weights.set_time(time);
  scratch.tail(weights.size()) += weights;
  propagator.multiply_add(scratch.data(), modes(state).data(), modes(state).data());
}

/// The worst of what `ReducedSystem` gives for each sample.
double LaneSystem::relative_size(const ConstVectorRef &change, const ConstVectorRef &state) {
  const auto squares = [](const ConstVectorRef &entries, Index first, Index end) {
    Lanes sum{};
    for (const Lanes *entry = Lanes::at(entries.data()) + first; first < end; ++first, ++entry)
      sum += *entry * *entry;
    return LaneArray(sum.array());
  };
  if (squared_states.cols() == 1) {
    const LaneArray norms = squares(state, 0, m + r) + 1e-300;
    const LaneArray lengths = squares(change, m, m + r);
    const double total = (norms + lengths).sum();
    return std::isfinite(total) ? std::sqrt((lengths / norms).maxCoeff()) : total;
  }
  squared_changes.setZero();
  squared_states.colwise() = ReducedSystem::boundary_share * squares(state, 0, m);
  for (Index first = 0, end = 0; first < r; first = end) {
    while (end < r && mode_fields[end] == mode_fields[first])
      ++end;
    squared_changes.col(mode_fields[first]) += squares(change, m + first, m + end);
    squared_states.col(mode_fields[first]) += squares(state, m + first, m + end);
  }
  const LaneArray floors = least_field_share * squared_states.rowwise().sum() + 1e-300;
  const double total = floors.sum() + squared_changes.sum();
  return std::isfinite(total) ? std::sqrt((squared_changes / (squared_states.colwise() + floors)).maxCoeff()) : total;
}

} // namespace dealrom
