#include "online/gradient/adjoint.h"

#include <dealrom/core/errors.h>

#include "online/reduced_system.h"

namespace dealrom {

bool Adjoint::suits(const ReducedModel &model) {
  // A tangent model costs four solves or more, and a quantity's way back at most one.
  constexpr Index quantities_per_parameter = 4;
  constexpr double most_recorded = 2e7;
  const ParameterSpace &space = model.parameters;
  const Index n_quantities = model.quantities.rows();
  const auto has_slopes = [&](const Output &output) {
    return EquationSlopes::suit(output.sum, space) && !(output.peak && output.peak->stores());
  };
  if (model.vibration || !EquationSlopes::suit(model.equations, space) ||
      !std::all_of(model.outputs.begin(), model.outputs.end(), has_slopes))
    return false;
  return model.time.steady() ||
         (tableau(model.time.scheme).n_stages() == 1 && !model.second_order() && model.multipliers.empty() &&
          !model.settles_at_start && n_quantities <= quantities_per_parameter * space.size() &&
          2.0 * model.size() * model.time.n_states(true) * (n_quantities + 2) <= most_recorded);
}

Adjoint::Part::Part(const ProjectedEquations &equations, const ReducedModel &model)
    : operators(equations, model.size(), true), slopes(equations, model.parameters),
      matrix(equations.n_rows(), model.size()) {}

Adjoint::OutputPart::OutputPart(const Output &output, const ReducedModel &model)
    : Part(output.sum, model), output(output), rows(output.sum.n_rows()), dual(output.sum.n_rows()) {
  if (output.peak) {
    peak.emplace(*output.peak);
    peak_slopes.emplace(*output.peak, model.parameters);
  }
}

Adjoint::Adjoint(const ReducedModel &model)
    : model(model), m(model.n_prescribed()), r(model.n_modes()), n_quantities(model.quantities.rows()),
      constant_jacobian(traits_of(model).constant_jacobian), stores(model.equations.stores()),
      equations(model.equations, model), of_prescribed(model.prescribed, model.parameters),
      of_initial(model.initial.weights, model.parameters), times(Vector::Zero(model.time.n_states(true))),
      states(m + r, times.size()), rates(Matrix::Zero(m + r, times.size())), jacobian(m + r, r), mass(m + r, r),
      factors(r, r), scratch(m + r) {
  for (const Output &output : model.outputs)
    outputs.emplace_back(output, model);
}

void Adjoint::start(const ConstVectorRef &state) {
  steps.assign(1, {});
  states.col(0) = state;
}

void Adjoint::observe(const SolvedStep &step) {
  const Index point = count(steps);
  // The last damped step is four of these.
  const Index before = point - (point > 1 && steps.back().length < step.length / 2 ? 5 : 2);
  steps.push_back({&step.tableau, step.length, step.tableau.memory != 0 ? before : point - 1});
  times[point] = step.times[1];
  states.col(point) = step.stages;
  rates.col(point) = step.tableau.slopes(0, 0) / step.length * (step.stages - step.start) -
                     step.tableau.memory / step.length * (step.start - step.previous);
}

void Adjoint::differentiate_storage(Part &part, Rate rate, int k, double share) {
  std::swap(rate.states[k], rate.states[rate.n - 1]);
  std::swap(rate.factors[k], rate.factors[rate.n - 1]);
  rate.share = share;
  part.matrix.view().setZero();
  part.operators.add_storage_jacobian(rate, 0, part.matrix);
}

void Adjoint::add_output(OutputPart &part, const Rate &rate) {
  const Output &output = part.output;
  const Index q = output.quantity;
  const Index last = states.cols() - 1;
  if (part.peak) {
    part.peak->set(rate.time, sample);
    const Matrix &values = part.peak->values(rate);
    Index best = 0;
    values.col(0).maxCoeff(&best);
    const int function = static_cast<int>(values.cols()) - 1;
    part.peak->add_slopes_at(rate, best, function, output.sign, pull(last, q));
    return part.peak_slopes->add_at(rate, sample, best, function, output.sign, result.col(q).data());
  }

  part.operators.set_sample(sample);
  part.slopes.set_sample(sample);
  if (output.reading == Reading::plain)
    part.dual = Vector::Unit(part.dual.size(), part.dual.size() - 1);
  else {
    part.operators.evaluate(rate.time, rate.state, part.rows.data());
    part.dual = polar_slopes(output.reading, part.rows[0], part.rows[1]);
  }
  part.operators.jacobian(rate.time, rate.state, 0, 0, part.matrix);
  pull(last, q) += part.matrix.view().transpose().lazyProduct(part.dual);
  part.slopes.add(times.tail(1), states.rightCols(1), part.dual, result.col(q));
  if (rate.n == 0)
    return;
  for (int k = 0; k < rate.n; ++k) {
    differentiate_storage(part, rate, k, rate.states[k] == rate.state ? 1 : 0);
    part.matrix.view() += rate.factors[k] * part.operators.mass();
    pull(point_of(rate.states[k]), q) += part.matrix.view().transpose().lazyProduct(part.dual);
  }
  rate.apply(scratch);
  part.slopes.add_mass(scratch, part.dual, result.col(q));
  part.slopes.add_storage(rate, part.dual, result.col(q));
}

Rate Adjoint::stored_rate(Index point) {
  const Step &step = steps[point];
  return rate_in_test(*step.scheme, 0, step.scheme->from_tests(0, 0) / step.length, &times[point - 1],
                      {states.col(step.before).data(), states.col(point - 1).data(), states.col(point).data()},
                      between.setZero(m + r));
}

/// The duals z of a step's equations R solve (∂R/∂u)ᵀ z = −pull in the modes of its last state. Each state that R
/// takes then gains (∂R/∂u)ᵀ z in its pull.
void Adjoint::go_back(Index point) {
  const Index last = states.cols() - 1;
  const bool steady = last == 0;
  if (point == last || !constant_jacobian) {
    equations.operators.jacobian(times[point], states.col(point).data(), 0, 0, equations.matrix);
    jacobian.view() = equations.matrix.view().transpose();
  }
  if (const double carry = point < last ? steps[point + 1].scheme->carry[0] : 0; carry != 0)
    for (Index q = 0; q < n_quantities; ++q) {
      jacobian.multiply(dual(point + 1, q).data(), scratch.data());
      pull(point, q) += carry * scratch;
    }
  if (point == 0 && !steady)
    return;

  const Step &step = steps[point];
  const double shift = steady ? 0 : step.scheme->slopes(0, 0) / step.length;
  const double memory = steady ? 0 : step.scheme->memory / step.length;
  const Rate stored = stores && !steady ? stored_rate(point) : Rate();
  if (point == last || !constant_jacobian || shift != factored_shift) {
    factored_shift = shift;
    factors.view() = jacobian.view().bottomRows(r) + shift * mass.view().bottomRows(r);
    if (stored.n > 0) {
      differentiate_storage(equations, stored, stored.n - 1, stored.share);
      factors.view() += equations.matrix.view().rightCols(r).transpose();
    }
    if (!factors.factorise(constant_jacobian && !steady))
      throw ComputationError("the reduced matrix is singular, so the quantities have no gradient at this sample.");
  }
  for (Index q = 0; q < n_quantities; ++q) {
    dual(point, q) = -pull(point, q).tail(r);
    factors.solve(dual(point, q).data());
    if (!of_prescribed.used.empty())
      pull(point, q).head(m) += jacobian.view().topRows(m).lazyProduct(dual(point, q));
    if (steady)
      continue;
    mass.multiply(dual(point, q).data(), scratch.data());
    pull(point, q).head(m) += shift * scratch.head(m);
    pull(point - 1, q) -= (shift + memory) * scratch;
    if (memory != 0)
      pull(step.before, q) += memory * scratch;
  }
  for (int k = stored.n - 1; k >= 0; --k) {
    if (k < stored.n - 1)
      differentiate_storage(equations, stored, k, k == stored.n - 2 ? 1 - stored.share : 0);
    for (Index q = 0; q < n_quantities; ++q)
      pull(point_of(stored.states[k]), q) += equations.matrix.view().transpose().lazyProduct(dual(point, q));
  }
}

void Adjoint::add_slopes(Index q) {
  const Index n = states.cols();
  const auto own_duals = duals.middleCols(q * n, n);
  weighted_duals = own_duals;
  for (Index point = 1; point < n; ++point) {
    weighted_duals.col(point - 1) += steps[point].scheme->carry[0] * own_duals.col(point);
    if (stores)
      equations.slopes.add_storage(stored_rate(point), own_duals.col(point), result.col(q));
  }
  // Data need not be finite at a start that the scheme does not look at.
  const Index n_used = n > 1 && steps[1].scheme->carry[0] == 0 ? n - 1 : n;
  equations.slopes.add(times.tail(n_used), states.rightCols(n_used), weighted_duals.rightCols(n_used), result.col(q));
  of_prescribed.add(times, sample, pulls.block(0, q * n, m, n), result.col(q));
  if (n == 1)
    return;
  equations.slopes.add_mass(rates, own_duals, result.col(q));
  of_weights = model.initial.vectors.transpose().lazyProduct(pull(0, q).tail(r));
  of_initial.add(times, sample, of_weights, result.col(q));
}

const Matrix &Adjoint::gradients(const double *given) {
  DEALROM_ASSERT(count(steps) == states.cols());
  const Index last = states.cols() - 1;
  sample = given;
  result.setZero(model.parameters.size(), n_quantities);
  pulls.setZero(m + r, states.cols() * n_quantities);
  duals.setZero(r, pulls.cols());
  for (Index q = 0; q < n_quantities; ++q)
    pull(last, q) = model.quantities.row(q);
  const auto at_level = [&](int level) { return states.col(model.time.evaluation_index(level)).data(); };
  for (OutputPart &part : outputs)
    add_output(part, rate_at_level(model.time, model.time.n_steps, at_level));

  equations.operators.set_sample(sample);
  equations.slopes.set_sample(sample);
  if (last > 0)
    mass.view() = equations.operators.mass().transpose();
  for (Index point = last; point >= 0; --point)
    if (point > 0 || last == 0 || steps[1].scheme->carry[0] != 0)
      go_back(point);
  for (Index q = 0; q < n_quantities; ++q)
    add_slopes(q);
  return result;
}

} // namespace dealrom
