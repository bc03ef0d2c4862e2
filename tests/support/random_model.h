#pragma once

#include "online/reduced_model.h"
#include "online/terms/tensor_term.h"
#include "support/helpers.h"

namespace dealrom::testing {

inline Expression parameter(int p) {
  return Expression(Variable{Variable::parameter, p});
}

/// Three parameters near 1, three definite terms, two lifts, two loads, and a residual that is a staircase.
inline ReducedModel random_steady_model(int n_modes, std::mt19937_64 &generator) {
  ReducedModel model;
  model.parameters.parameters.resize(3);
  model.field_names = {"u"};
  model.prescribed = {2, parameter(0) * parameter(1)};
  model.mode_fields.resize(n_modes);
  Estimator &estimator = model.estimator.emplace();
  const int n_rows = 3 * n_modes + 2;
  for (int q = 0; q < 3; ++q) {
    const Matrix root = random_matrix(model.size() + 2, model.size(), generator);
    model.gram = root.transpose().lazyProduct(root);
    model.equations.stiffness.push_back({parameter(q), model.gram.bottomRows(n_modes)});
    Matrix residual = 1e-4 * random_matrix(n_rows, model.size(), generator);
    for (int j = 0; j < n_modes; ++j)
      residual.col(j).tail(n_rows - 3 * j).setZero();
    estimator.residual.stiffness.push_back({parameter(q), residual});
    estimator.energy_ratios.push_back(parameter(q));
  }
  model.equations.load = {{1, parameter(2)}, random_matrix(n_modes, 2, generator)};
  estimator.residual.load = {{1, parameter(2)}, 1e-4 * random_matrix(n_rows, 2, generator)};
  model.initial.vectors.resize(n_modes, 0);
  model.quantities = random_matrix(9, model.size(), generator);
  model.quantity_names.resize(9);
  model.measures.fields = {{"u", model.gram, 0.1 * random_matrix(1, model.size(), generator), Vector::Zero(1)}};
  estimator.residual_fields.resize(n_rows);
  estimator.field_l2_factors = {1};
  return model;
}

/// What a random model in time has beside a mass matrix, a load and an initial state that depend on its parameters.
enum Feature : unsigned { moving_boundary = 1, varying_operator = 2, nonlinear = 4, storing = 8, outputs = 16 };

/// Steady if the grid is.
inline ReducedModel random_model(const TimeGrid &grid, unsigned features, std::mt19937_64 &generator) {
  constexpr int n_modes = 6;
  ReducedModel model = random_steady_model(n_modes, generator);
  model.accuracy = 1e-13;
  model.time = grid;
  const Expression t(Variable{Variable::time});
  const Expression u(Variable{Variable::field});
  const auto at_points = [&](const Expression &function, Index n_rows) {
    constexpr int n_points = 5;
    const Matrix values = 0.2 * random_matrix(n_points, model.size(), generator);
    Matrix weights = values.rightCols(n_modes).transpose();
    grow(weights, std::max<Index>(n_rows, n_modes), n_points);
    return std::make_shared<PointTerm>(function, random_matrix(n_points, 3, generator), std::vector{values},
                                       weights.topRows(n_rows));
  };
  const auto stored_at_points = [&](Index n_rows) {
    auto term = at_points(1 + parameter(0) * u * u, n_rows);
    term->stored = {u + parameter(2) * power(u, 3)};
    return term;
  };

  ProjectedEquations &residual = model.estimator->residual;
  if (!grid.steady()) {
    model.equations.mass = {{1 + parameter(1), model.gram.bottomRows(n_modes)}};
    residual.mass = {{1 + parameter(1), 1e-4 * random_matrix(residual.n_rows(), model.size(), generator)}};
    model.equations.load.weights[1] = Expression::call("sin", 3 * parameter(2) * t);
    model.initial = {{parameter(0) * parameter(2)}, random_matrix(n_modes, 1, generator)};
  }
  if ((features & moving_boundary) != 0)
    model.prescribed[1] = Expression::call("cos", parameter(1) * t);
  if ((features & varying_operator) != 0)
    model.equations.stiffness[0].weight = 1 + parameter(0) * t;
  if ((features & nonlinear) != 0) {
    const Expression x(Variable{Variable::coordinate});
    const Expression function = Expression::call("exp", parameter(1) * u + x * t) + parameter(2) * power(u, 3);
    const auto tensor = TensorTerm::with_all_pairs(0.02 * random_matrix(Index{n_modes} * 4, 4, generator));
    tensor->weight = parameter(0) + t;
    model.equations.nonlinear = {at_points(function, n_modes), tensor};
    residual.nonlinear = {at_points(1e-4 * function, residual.n_rows())};
  }
  if ((features & storing) != 0)
    model.equations.nonlinear.push_back(stored_at_points(n_modes));
  if ((features & outputs) != 0) {
    model.quantities.topRows(4).setZero();
    for (int q = 0; q < 4; ++q) {
      Output &output = model.outputs.emplace_back();
      const Index n_rows = q < 2 ? 1 : 2;
      output.quantity = q;
      output.reading = q < 2 ? Reading::plain : q == 2 ? Reading::amplitude : Reading::phase;
      output.sum.load = {{parameter(1)}, random_matrix(n_rows, 1, generator)};
      output.sum.stiffness = {{parameter(0) + t, random_matrix(n_rows, model.size(), generator)}};
    }
    ProjectedEquations &sum = model.outputs[0].sum;
    sum.mass = {{parameter(2), random_matrix(1, model.size(), generator)}};
    sum.nonlinear = {at_points(parameter(1) * u * u, 1)};
    if (!grid.steady())
      sum.nonlinear.push_back(stored_at_points(1));
    model.outputs[1].peak = *at_points(parameter(2) * u * u + u, 1);
    model.outputs[1].sign = -1;
  }
  return model;
}

/// Calls `test(model)` for a steady model and for each scheme of one stage, damped or not, with several sets of
/// features.
template <typename Test>
void for_random_models(const Test &test) {
  std::mt19937_64 generator(5);
  test(random_model({}, nonlinear | outputs, generator));
  for (const Scheme scheme : {Scheme::backward_euler, Scheme::crank_nicolson, Scheme::bdf2})
    for (const int n_damped : {0, 2})
      for (const unsigned features : {0U, unsigned{outputs}, moving_boundary | varying_operator, nonlinear | outputs,
                                      moving_boundary | nonlinear | storing | outputs}) {
        SCOPED_TRACE(scheme_names()[static_cast<int>(scheme)] + ", damped " + std::to_string(n_damped) + ", features " +
                     std::to_string(features));
        test(random_model({0.4, features == 0 ? 30 : 5, scheme, n_damped}, features, generator));
      }
}

} // namespace dealrom::testing
