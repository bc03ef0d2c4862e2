#include "online/projected_operators.h"

#include <limits>

namespace dealrom {
namespace {

SmallMatrix side_by_side(const std::vector<ReducedTerm> &terms, Index n_rows, Index n_columns) {
  SmallMatrix blocks(n_rows, n_columns * count(terms));
  for (int q = 0; q < count(terms); ++q)
    blocks.view().middleCols(q * n_columns, n_columns) = terms[q].matrix;
  return blocks;
}

} // namespace

ProjectedOperators::Points::Points(const PointTerm &term)
    : places(term.places), weights(term.weights), function({term.function}),
      field_values(Matrix::Zero(places.rows(), count(term.values))), values(places.rows()) {
  std::vector<Expression> partial;
  for (int f = 0; f < count(term.values); ++f)
    if (term.values[f].rows() > 0) {
      fields.push_back(f);
      interpolation.emplace_back(term.values[f]);
      partial.push_back(term.function.derivative({Variable::field, f}));
    }
  derivatives = Evaluator(partial);
  slopes.resize(places.rows(), count(fields));
}

void ProjectedOperators::Points::interpolate(const double *state) {
  for (int i = 0; i < count(fields); ++i)
    interpolation[i].multiply(state, field_values.col(fields[i]).data());
}

ProjectedOperators::ProjectedOperators(const ProjectedEquations &equations, int n_columns, bool sum_terms)
    : n_columns(n_columns), sum_terms(sum_terms), mass_weights(weights_of(equations.mass)),
      minus_load(equations.n_rows()), n_stiffness_terms(count(equations.stiffness)),
      mass_terms(side_by_side(equations.mass, equations.n_rows(), n_columns)),
      stiffness_terms(side_by_side(equations.stiffness, equations.n_rows(), n_columns)),
      minus_loads(-equations.load.vectors), summed_mass(equations.n_rows(), n_columns),
      summed_stiffness(equations.n_rows(), n_columns) {
  std::vector<Expression> all = weights_of(equations.stiffness);
  stiffness_varies = any_depends_on(all, Variable::time);
  all.insert(all.end(), equations.load.weights.begin(), equations.load.weights.end());
  varies = any_depends_on(all, Variable::time);
  weights = Evaluator(all);
  weight_values.resize(std::max(weights.size(), mass_weights.size()));
  weighted_state.resize(Index{n_stiffness_terms} * n_columns);
  for (const PointTerm &term : equations.nonlinear) {
    nonlinear.emplace_back(term);
    varies = varies || term.function.depends_on(Variable::time);
  }
  for (const CellTerm &term : equations.cells) {
    cells.push_back(std::make_unique<SampledCells>(term));
    varies = true; // A residual may ask for the time.
  }
}

void ProjectedOperators::set_sample(const double *sample) {
  parameters = sample;
  current_time = std::numeric_limits<double>::quiet_NaN();
  if (mass_weights.size() > 0) {
    mass_weights.set(0, parameters);
    mass_weights.copy_values(weight_values.data());
    summed_mass.combine(mass_terms, weight_values.data());
  }
}

void ProjectedOperators::update_weights(double time) {
  weights.set(time, parameters);
  weights.copy_values(weight_values.data());
  if (sum_terms && (stiffness_varies || std::isnan(current_time)))
    summed_stiffness.combine(stiffness_terms, weight_values.data());
  minus_loads.multiply(weight_values.data() + n_stiffness_terms, minus_load.data());
  for (Points &points : nonlinear)
    points.function.set(time, parameters);
  for (const auto &term : cells)
    term->set(time, parameters);
  current_time = time;
}

void ProjectedOperators::evaluate(double time, const double *state, double *result) {
  set_time(time);
  if (sum_terms)
    summed_stiffness.multiply_add(state, minus_load.data(), result);
  else {
    for (Index q = 0; q < n_stiffness_terms; ++q)
      weighted_state.segment(q * n_columns, n_columns) = weight_values[q] * Vector::Map(state, n_columns);
    stiffness_terms.multiply_add(weighted_state.data(), minus_load.data(), result);
  }
  for (Points &points : nonlinear) {
    points.interpolate(state);
    points.function.evaluate(points.places, points.field_values, points.values);
    points.weights.multiply_add(points.values.data(), result, result);
  }
  for (const auto &term : cells)
    term->add_residual(state, result);
}

void ProjectedOperators::jacobian(double time, const double *state, double shift, Index first_column,
                                  SmallMatrix &matrix) {
  set_time(time);
  const Index n = n_columns - first_column;
  if (shift == 0)
    matrix.view() = summed_stiffness.view().rightCols(n);
  else
    matrix.view() = summed_stiffness.view().rightCols(n) + shift * summed_mass.view().rightCols(n);
  for (Points &points : nonlinear) {
    points.interpolate(state);
    points.derivatives.set(time, parameters);
    points.derivatives.evaluate(points.places, points.field_values, points.slopes);
    for (Index j = 0; j < n; ++j) {
      points.values.setZero();
      for (int i = 0; i < count(points.fields); ++i)
        points.values += points.slopes.col(i).cwiseProduct(points.interpolation[i].view().col(first_column + j));
      points.weights.multiply_add(points.values.data(), matrix.column(j), matrix.column(j));
    }
  }
  for (const auto &term : cells)
    term->add_jacobian(state, first_column, matrix);
}

} // namespace dealrom
