#include "online/flow_system.h"

#include <numeric>
#include <utility>

namespace dealrom {
namespace {

constexpr double reuse_limit = 0.1;

} // namespace

std::vector<Expression> flow_weights(const ReducedModel &model) {
  std::vector<Expression> all = weights_of(model.flow->terms);
  for (const auto *more : {&model.equations.load.weights, &model.prescribed})
    all.insert(all.end(), more->begin(), more->end());
  return all;
}

FlowSystem::FlowSystem(const ReducedModel &model)
    : model(model), flow(*model.flow), m(model.n_prescribed()), n(model.n_modes()), weights(flow_weights(model)),
      iteration(flow.picard, model.accuracy, reuse_limit), state(Vector::Zero(m + n)) {
  if (flow.sampled) {
    nodal_modes = flow.sampled->velocity;
    sampled_columns.resizeLike(flow.sampled->mesh.rows);
    std::iota(sampled_columns.data(), sampled_columns.data() + sampled_columns.size(), 0);
  }
  if (!flow.bicgstab || !flow.nominal_preconditioner)
    return;
  const Vector nominal = model.parameters.nominal();
  set_sample(nominal.data());
  Matrix matrix = linear;
  if (flow.convective_preconditioner) {
    preconditioner.factorise(matrix.rightCols(n));
    solve_at(nominal.data());
    picard = flow.picard;
    add_convection_matrix(matrix);
    n_iterations = n_systems = 0;
  }
  preconditioner.factorise(matrix.rightCols(n));
}

void FlowSystem::set_sample(const double *sample) {
  weights.set(0, sample);
  int k = 0;
  linear.setZero(n, m + n);
  for (const ReducedTerm &term : flow.terms)
    linear.topLeftCorner(term.matrix.rows(), term.matrix.cols()) += weights[k++] * term.matrix;
  load.setZero(n);
  for (const auto vector : model.equations.load.vectors.colwise())
    load += weights[k++] * vector;
  for (Index j = 0; j < m; ++j)
    state[j] = weights[k++];
  // A force that the pressure balances leaves a velocity of rounding errors, which is not held to its own size.
  const Index nv = flow.n_velocity_modes;
  least_velocity = nv == 0 ? 0 : 1e-3 * load.head(nv).norm() / linear.block(0, m, nv, nv).norm();
}

const Vector &FlowSystem::solve_at(const double *sample) {
  set_sample(sample);
  n_preconditioners_due = flow.nominal_preconditioner ? 0 : flow.convective_preconditioner ? 2 : 1;
  Vector x = Vector::Zero(n);
  try {
    iteration.solve(*this, x);
  } catch (const ComputationError &) {
    throw ComputationError("the iteration for the reduced flow diverges. If the full model converges at this sample, "
                           "train on a range that holds it, with Nonlinearity = automatic.");
  }
  state.tail(n) = x;
  return state;
}

Matrix FlowSystem::sampled_velocity() const {
  const Vector values = nodal_modes * state.head(nodal_modes.cols());
  return Matrix::Map(values.data(), sampled_columns.rows(), sampled_columns.cols());
}

void FlowSystem::residual(const Vector &x, Vector &result) {
  state.tail(n) = x;
  result = linear * state - load;
  if (strength == 0)
    return;
  if (const auto &tensor = flow.tensor) {
    for (Index k = 0; k < tensor->pairs.cols(); ++k)
      result += strength * x[tensor->pairs(0, k)] * x[tensor->pairs(1, k)] * tensor->matrix.col(k);
    return;
  }
  const SampledConvection &sampled = *flow.sampled;
  const Matrix nodal = Convection{sampled.mesh.geometry, sampled.mesh.cells}.residual(sampled_velocity());
  Vector values = Vector::Zero(sampled.weights.cols());
  for (Index i = 0; i < nodal.size(); ++i)
    if (const int row = sampled.mesh.rows(i); row >= 0)
      values[row] = strength * nodal(i);
  result.head(sampled.weights.rows()) += sampled.weights * values;
}

void FlowSystem::add_convection_matrix(Matrix &matrix) const {
  if (strength == 0)
    return;
  if (const auto &tensor = flow.tensor) {
    for (Index k = 0; k < tensor->pairs.cols(); ++k)
      for (const int side : {0, 1})
        matrix.col(m + tensor->pairs(side, k)) +=
            strength * state[m + tensor->pairs(1 - side, k)] * tensor->matrix.col(k);
    return;
  }
  const SampledConvection &sampled = *flow.sampled;
  const Csr rows = Convection{sampled.mesh.geometry, sampled.mesh.cells}.matrix(
      sampled_velocity(), picard, sampled.mesh.rows, sampled.weights.cols(), sampled_columns, sampled_columns.size());
  const decltype(nodal_modes) on_modes = rows * nodal_modes;
  add_dense_product(matrix.topLeftCorner(sampled.weights.rows(), on_modes.cols()), sampled.weights,
                    Matrix(strength * on_modes));
}

void FlowSystem::linearise(const Vector &x) {
  state.tail(n) = x;
  Matrix whole = linear;
  add_convection_matrix(whole);
  jacobian = whole.rightCols(n);
  has_factors = false;
  if (flow.bicgstab && n_preconditioners_due > 0) {
    --n_preconditioners_due;
    preconditioner.factorise(jacobian);
  }
}

void FlowSystem::solve(Vector &vector) {

  if (flow.bicgstab && !has_factors)
    if (const std::optional<int> taken = bicgstab(jacobian, preconditioner, 1e-9, vector)) {
      n_iterations += *taken;
      ++n_systems;
      return;
    }
  if (!std::exchange(has_factors, true))
    factors.factorise(jacobian);
  vector = factors.solve(vector);
}

double FlowSystem::relative_size(const Vector &change, const Vector &x) {
  if (const double sum = change.sum() + x.sum(); !std::isfinite(sum))
    return std::abs(sum);
  const Index nv = flow.n_velocity_modes;
  return change.head(nv).norm() / (state.head(m).norm() + x.head(nv).norm() + least_velocity + 1e-300);
}

Matrix FlowSystem::sensitivities(const double *sample, const Vector &solution) {
  const int n_parameters = model.parameters.size();
  if (slopes.size() == 0) {
    std::vector<Expression> derivatives;
    for (int p = 0; p < n_parameters; ++p)
      for (const Expression &weight : flow_weights(model))
        derivatives.push_back(weight.derivative({Variable::parameter, p}));
    slopes = Evaluator(derivatives);
  }
  slopes.set(0, sample);
  set_sample(sample);
  state = solution;
  strength = 1;
  picard = false;
  Matrix whole = linear;
  add_convection_matrix(whole);
  DenseLu lu;
  lu.factorise(whole.rightCols(n));

  Matrix result(m + n, n_parameters);
  for (int p = 0, k = 0; p < n_parameters; ++p) {
    Vector change = Vector::Zero(n);
    for (const ReducedTerm &term : flow.terms)
      if (const double slope = slopes[k++]; slope != 0)
        change.head(term.matrix.rows()) -= slope * (term.matrix * state.head(term.matrix.cols()));
    for (const auto vector : model.equations.load.vectors.colwise())
      change += slopes[k++] * vector;
    for (Index j = 0; j < m; ++j) {
      result(j, p) = slopes[k++];
      change -= result(j, p) * whole.col(j);
    }
    result.col(p).tail(n) = lu.solve(change);
  }
  return result;
}

} // namespace dealrom
