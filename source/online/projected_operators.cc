#include "online/projected_operators.h"

#include <limits>

namespace dealrom {
namespace {

SmallMatrix side_by_side(const std::vector<const AffineTerm *> &terms, Index n_rows, Index n_columns) {
  SmallMatrix blocks(n_rows, n_columns * count(terms));
  for (int q = 0; q < count(terms); ++q)
    blocks.view().block(0, q * n_columns, terms[q]->matrix.rows(), terms[q]->matrix.cols()) = terms[q]->matrix;
  return blocks;
}

std::vector<const AffineTerm *> addresses_of(const std::vector<AffineTerm> &terms) {
  std::vector<const AffineTerm *> addresses(terms.size());
  std::transform(terms.begin(), terms.end(), addresses.begin(), [](const AffineTerm &term) { return &term; });
  return addresses;
}

} // namespace

ProjectedOperators::ProjectedOperators(const ProjectedEquations &equations, int n_columns, bool sum_terms)
    : n_columns(n_columns), sum_terms(sum_terms),
      stiffness_varies(any_depends_on(weights_of(equations.stiffness), Variable::time)),
      varies(stiffness_varies || any_depends_on(equations.load.weights, Variable::time)),
      mass_weights(weights_of(equations.mass)), inertia_weights(weights_of(equations.inertia)),
      minus_load(equations.n_rows()), minus_loads(-equations.load.vectors), summed_mass(equations.n_rows(), n_columns),
      summed_stiffness(equations.n_rows(), n_columns), weakened(equations.n_rows()) {
  mass_terms = side_by_side(addresses_of(equations.mass), equations.n_rows(), n_columns);
  if (!equations.inertia.empty()) {
    inertia_terms = side_by_side(addresses_of(equations.inertia), equations.n_rows(), n_columns);
    summed_inertia = summed_mass;
  }

  std::vector<const AffineTerm *> terms;
  std::vector<Expression> all;
  std::vector<Expression> last = equations.load.weights;
  for (const AffineTerm &term : equations.stiffness) {
    DEALROM_ASSERT(term.matrix.rows() <= equations.n_rows() && term.matrix.cols() <= n_columns);
    const bool is_corner = sum_terms && term.matrix.size() < equations.n_rows() * n_columns;
    (is_corner ? last : all).push_back(term.weight);
    if (is_corner)
      corners.push_back(term.matrix);
    else
      terms.push_back(&term);
  }
  n_stiffness_terms = count(terms);
  stiffness_terms = side_by_side(terms, equations.n_rows(), n_columns);
  summed_mass.skip_zeros_of(mass_terms);
  minus_loads.skip_zeros_of(minus_loads);
  if (corners.empty())
    summed_stiffness.skip_zeros_of(stiffness_terms);
  if (!sum_terms) {
    const Matrix by_terms = stiffness_terms.view();
    for (Index k = 0; k < by_terms.cols() && by_terms.rows() > 0; ++k)
      stiffness_terms.view().col(k) = by_terms.col(k % n_stiffness_terms * n_columns + k / n_stiffness_terms);
    stiffness_terms.skip_zeros_of(stiffness_terms);
  }
  all.insert(all.end(), last.begin(), last.end());
  weights = Evaluator(all);
  weight_values.resize(std::max({weights.size(), mass_weights.size(), inertia_weights.size()}));
  weighted_state.resize(Index{n_stiffness_terms} * n_columns);
  for (const auto &term : equations.nonlinear) {
    nonlinear.push_back(term->kernel());
    varies = varies || term->depends_on(Variable::time);
  }
}

void ProjectedOperators::set_sample(const double *sample) {
  parameters = sample;
  current_time = std::numeric_limits<double>::quiet_NaN();
  const auto add_up = [&](Evaluator &of_terms, const SmallMatrix &terms, SmallMatrix &sum) {
    if (of_terms.size() == 0)
      return;
    of_terms.set(0, parameters);
    of_terms.copy_values(weight_values.data());
    sum.combine(terms, weight_values.data());
  };
  add_up(mass_weights, mass_terms, summed_mass);
  add_up(inertia_weights, inertia_terms, summed_inertia);
}

void ProjectedOperators::update_weights(double time) {
  weights.set(time, parameters);
  weights.copy_values(weight_values.data());
  if (sum_terms && (stiffness_varies || std::isnan(current_time))) {
    summed_stiffness.combine(stiffness_terms, weight_values.data());
    const double *weight = weight_values.data() + weights.size() - corners.size();
    for (const Matrix &corner : corners)
      summed_stiffness.view().topLeftCorner(corner.rows(), corner.cols()) += *weight++ * corner;
  }
  minus_loads.multiply(weight_values.data() + n_stiffness_terms, minus_load.data());
  for (const auto &term : nonlinear)
    term->set(time, parameters);
  current_time = time;
}

void ProjectedOperators::evaluate(double time, const double *state, double *result) {
  set_time(time);
  if (sum_terms)
    summed_stiffness.multiply_add(state, minus_load.data(), result);
  else {
    double *next = weighted_state.data();
    for (Index j = 0; j < n_columns; ++j)
      for (Index q = 0; q < n_stiffness_terms; ++q)
        *next++ = weight_values[q] * state[j];
    stiffness_terms.multiply_add(weighted_state.data(), minus_load.data(), result);
  }
  for (const auto &term : nonlinear)
    if (homotopy.strength == 1)
      term->add_residual(state, result);
    else if (homotopy.strength != 0) {
      term->add_residual(state, weakened.setZero().data());
      Vector::Map(result, weakened.size()) += homotopy.strength * weakened;
    }
}

void ProjectedOperators::jacobian(double time, const double *state, double shift, Index first_column,
                                  SmallMatrix &matrix) {
  const Index n = n_columns - first_column;
  DEALROM_ASSERT(sum_terms && matrix.rows() == minus_load.size() && matrix.view().cols() == n);
  set_time(time);
  if (shift == 0)
    matrix.view() = summed_stiffness.view().rightCols(n);
  else
    matrix.view() = summed_stiffness.view().rightCols(n) + shift * summed_mass.view().rightCols(n);
  if (homotopy.strength == 0)
    return;
  if (homotopy.strength != 1)
    matrix.view() /= homotopy.strength;
  for (const auto &term : nonlinear)
    term->add_jacobian(state, homotopy.linearisation, first_column, matrix);
  if (homotopy.strength != 1)
    matrix.view() *= homotopy.strength;
}

} // namespace dealrom
