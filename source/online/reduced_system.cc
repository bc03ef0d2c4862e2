#include "online/reduced_system.h"

#include <dealrom/core/errors.h>

namespace dealrom {

System::Traits traits_of(const ReducedModel &model) {
  System::Traits traits;
  traits.linear = model.equations.linear();
  traits.constant_jacobian = traits.linear && !any_depends_on(weights_of(model.equations.stiffness), Variable::time);
  traits.moving_boundary = any_depends_on(model.prescribed, Variable::time);
  traits.stores = model.equations.stores();
  traits.settles_at_start = model.settles_at_start;
  traits.second_order = model.second_order();
  traits.refines_steps = traits.second_order && model.equations.mass.empty();
  traits.accuracy = model.accuracy;
  const ReducedTerms &terms = model.equations.nonlinear;
  const bool costly =
      std::any_of(terms.begin(), terms.end(), [](const auto &term) { return term->has_costly_jacobian(); });
  traits.reuse_limit = model.saddle || !model.multipliers.empty() ? 0.1
                       : costly                                   ? 0.05
                       : model.n_modes() <= 16                    ? 0.003
                                                                  : 0.03;
  return traits;
}

Vector multiplier_entries_of(const ReducedModel &model) {
  Vector result = Vector::Zero(model.multipliers.empty() ? 0 : model.size());
  for (const int field : model.multipliers)
    for (const Index mode : modes_of(model.mode_fields, field))
      result[model.n_prescribed() + mode] = 1;
  return result;
}

ReducedSystem::ReducedSystem(const ReducedModel &model)
    : m(model.n_prescribed()), r(model.n_modes()), properties(traits_of(model)), mode_fields(model.mode_fields),
      multiplier(multiplier_entries_of(model)), operators(model.equations, model.size(), true),
      prescribed(model.prescribed), initial_weights(model.initial.weights), initial_vectors(model.initial.vectors),
      real_factor(r, r), initial_values(std::max(model.initial.size(), model.initial_rate.size())), pair(2 * r),
      squared_changes(count(model.field_names)), squared_states(count(model.field_names)) {
  if (properties.second_order) {
    prescribed_rates = Evaluator(rates_of(model.prescribed));
    rate_weights = Evaluator(model.initial_rate.weights);
    rate_vectors = SmallMatrix(model.initial_rate.vectors);
  }
  if (model.saddle)
    saddle_solver.emplace(*model.saddle);
  many_solves = !model.time.steady() || !properties.linear;
  if (tableau(model.time.scheme).shifts.complex)
    complex_factor = SmallMatrix(2 * r, 2 * r);
}

void ReducedSystem::set_sample(const double *sample) {
  parameters = sample;
  operators.set_sample(sample);
  if (!saddle_solver)
    return;
  saddle_solver->start();
  // A load that the multiplier balances leaves a state of rounding errors.
  const Index n = saddle_solver->settings.n_primal_modes;
  least_state =
      n == 0 ? 0 : 1e-3 * operators.negative_load(0).head(n).norm() / operators.stiffness(0).block(0, m, n, n).norm();
}

void ReducedSystem::initial_state(VectorRef state) {
  prescribe(0, state);
  initial_weights.set(0, parameters);
  initial_weights.copy_values(initial_values.data());
  initial_vectors.multiply(initial_values.data(), state.data() + m);
}

void ReducedSystem::initial_rate(VectorRef rate) {
  prescribed_rates.set(0, parameters);
  prescribed_rates.copy_values(rate.data());
  rate_weights.set(0, parameters);
  rate_weights.copy_values(initial_values.data());
  rate_vectors.multiply(initial_values.data(), rate.data() + m);
}

void ReducedSystem::prescribe(double time, VectorRef state) {
  prescribed.set(time, parameters);
  prescribed.copy_values(state.data());
}

void ReducedSystem::evaluate(double time, const ConstVectorRef &state, VectorRef result) {
  DEALROM_ASSERT(state.size() == size() && result.size() == size());
  std::fill_n(result.data(), m, 0.0);
  operators.evaluate(time, state.data(), result.data() + m);
}

void ReducedSystem::add_mass(const ConstVectorRef &vector, VectorRef result) {
  operators.add_mass(vector.data(), result.data() + m);
}

bool ReducedSystem::is_definite_at(const ConstVectorRef &state) {
  operators.jacobian(0, state.data(), 0, m, real_factor);
  auto matrix = real_factor.view();
  for (Index j = 0; j < r; ++j)
    matrix.col(j).tail(r - j - 1) = (matrix.col(j).tail(r - j - 1) + matrix.row(j).tail(r - j - 1).transpose()) / 2;
  // Cholesky's pivots, by elimination in the lower triangle.
  for (Index j = 0; j < r; ++j) {
    if (!(matrix(j, j) > 0))
      return false;
    for (Index k = j + 1; k < r; ++k)
      matrix.col(k).tail(r - k) -= matrix(k, j) / matrix(j, j) * matrix.col(j).tail(r - k);
  }
  return true;
}

void ReducedSystem::add_inertia_matrix(double factor) {
  if (properties.second_order)
    real_factor.view() += factor * operators.inertia().rightCols(r);
}

void ReducedSystem::linearise(double time, const ConstVectorRef &state, const Shifts &shifts) {
  bool regular = true;
  if (shifts.complex) {
    const std::complex<double> square = *shifts.complex * *shifts.complex;
    operators.jacobian(time, state.data(), shifts.complex->real(), m, real_factor);
    operators.add_storage_jacobian(Rate::of_shift(time, state.data(), shifts.complex->real()), m, real_factor);
    add_inertia_matrix(square.real());
    auto whole = complex_factor.view();
    whole.topLeftCorner(r, r) = whole.bottomRightCorner(r, r) = real_factor.view();
    real_factor.view() = shifts.complex->imag() * operators.mass().rightCols(r);
    operators.add_storage_jacobian(Rate::of_shift(time, state.data(), shifts.complex->imag()), m, real_factor);
    add_inertia_matrix(square.imag());
    whole.bottomLeftCorner(r, r) = real_factor.view();
    whole.topRightCorner(r, r) = -whole.bottomLeftCorner(r, r);
    regular = complex_factor.factorise(true);
  }
  if (shifts.real) {
    operators.jacobian(time, state.data(), *shifts.real, m, real_factor);
    add_inertia_matrix(*shifts.real * *shifts.real);
    if (properties.stores)
      operators.add_storage_jacobian(shifts.real_rate(time, state.data()), m, real_factor);
    if (saddle_solver)
      saddle_solver->set_matrix(real_factor.view());
    else
      regular = regular && real_factor.factorise(many_solves);
  }
  if (!regular)
    throw ComputationError("the reduced matrix is singular. Check that the problem has one solution at this sample.");
}

void ReducedSystem::solve(VectorRef vector) {
  std::fill_n(vector.data(), m, 0.0);
  if (saddle_solver)
    saddle_solver->solve(vector.tail(r));
  else
    real_factor.solve(vector.data() + m);
}

void ReducedSystem::solve(VectorRef real, VectorRef imaginary) {
  pair.head(r) = real.tail(r);
  pair.tail(r) = imaginary.tail(r);
  complex_factor.solve(pair.data());
  real.head(m).setZero();
  imaginary.head(m).setZero();
  real.tail(r) = pair.head(r);
  imaginary.tail(r) = pair.tail(r);
}

double ReducedSystem::relative_size(const ConstVectorRef &change, const ConstVectorRef &state) {
  if (saddle_solver) {
    const Index n = saddle_solver->settings.n_primal_modes;
    const double sum = change.sum() + state.sum();
    return !std::isfinite(sum) ? std::abs(sum)
                               : change.segment(m, n).norm() /
                                     (state.head(m).norm() + state.segment(m, n).norm() + least_state + 1e-300);
  }
  const double boundary = state.head(m).squaredNorm();
  if (squared_states.size() == 1) {
    const double norm = boundary + state.tail(r).squaredNorm() + 1e-300;
    return std::isfinite(norm) ? std::sqrt(change.tail(r).squaredNorm() / norm) : norm;
  }
  squared_changes.setZero();
  squared_states.setConstant(boundary_share * boundary);
  for (Index i = 0; i < r; ++i) {
    squared_changes[mode_fields[i]] += change[m + i] * change[m + i];
    squared_states[mode_fields[i]] += state[m + i] * state[m + i];
  }
  return worst_ratio(squared_changes, squared_states);
}

} // namespace dealrom
