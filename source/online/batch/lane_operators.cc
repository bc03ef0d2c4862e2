#include "online/batch/lane_operators.h"

namespace dealrom {
namespace {

std::vector<AffineTerm> with_constants_merged(const std::vector<AffineTerm> &terms, Index n_rows, Index n_columns) {
  std::vector<AffineTerm> result;
  Matrix constant = Matrix::Zero(n_rows, n_columns);
  for (AffineTerm term : terms) {
    grow(term.matrix, n_rows, n_columns);
    if (term.weight.is_constant())
      constant += term.weight.value() * term.matrix;
    else
      result.push_back(std::move(term));
  }
  if (result.size() < terms.size())
    result.push_back({1, constant});
  return result;
}

} // namespace

LaneSum::LaneSum(const std::vector<AffineTerm> &given, Index n_rows, Index n_columns, int n_parameters, bool reused)
    : n_rows(n_rows), n_columns(n_columns), terms(with_constants_merged(given, n_rows, n_columns)),
      multiplies_sums(reused && terms.size() > 2 && !any_depends_on(weights_of(terms), Variable::time)),
      weights(weights_of(terms), n_parameters), weighted(n_columns * count(terms) * n_lanes) {
  // In this order the terms of a residual make a staircase, half of which is zero.
  const Index n_terms = count(terms);
  Matrix all(n_rows, multiplies_sums ? 0 : n_columns * n_terms);
  for (Index k = 0; k < all.cols() && n_rows > 0; ++k)
    all.col(k) = terms[k % n_terms].matrix.col(k / n_terms);
  side_by_side = SharedMatrix(all);
}

SmallMatrix::View LaneSum::sums() {
  if (!flattened) {
    Matrix all(n_rows * n_columns, count(terms));
    for (int q = 0; q < count(terms); ++q)
      all.col(q) = terms[q].matrix.reshaped();
    flattened.emplace(all);
    summed = LaneMatrices(n_rows, n_columns);
  }
  if (!std::exchange(is_summed, true))
    flattened->multiply(weights.values.data(), summed.entries.column(0));
  return summed.entries.view();
}

void LaneSum::multiply_add(const double *x, const double *start, double *y) {
  if (multiplies_sums) {
    sums();
    return summed.multiply_add(x, start, y);
  }
  if (terms.size() == 1 && terms[0].weight.is(1))
    return side_by_side.multiply_add(x, start, y);
  const Lanes *factors = Lanes::at(weights.values.data());
  Lanes *next = Lanes::at(weighted.data());
  for (Index j = 0, n_terms = count(terms); j < n_columns; ++j)
    for (Index q = 0; q < n_terms; ++q)
      *next++ = factors[q] * Lanes::at(x)[j];
  side_by_side.multiply_add(weighted.data(), start, y);
}

bool LaneOperators::suit(const ProjectedEquations &equations, int n_parameters) {
  return std::all_of(equations.nonlinear.begin(), equations.nonlinear.end(),
                     [&](const auto &term) { return term->lane_kernel(n_parameters) != nullptr; });
}

LaneOperators::LaneOperators(const ProjectedEquations &equations, const ReducedModel &model, bool reused)
    : inertia(equations.inertia, equations.n_rows(), model.size(), model.parameters.size(), reused),
      mass(equations.mass, equations.n_rows(), model.size(), model.parameters.size(), reused),
      stiffness(equations.stiffness, equations.n_rows(), model.size(), model.parameters.size(), reused),
      load_weights(equations.load.weights, model.parameters.size()), second_order(!equations.inertia.empty()),
      minus_loads(-equations.load.vectors), minus_load(equations.n_rows() * n_lanes) {
  for (const auto &term : equations.nonlinear) {
    nonlinear.push_back(term->lane_kernel(model.parameters.size()));
    terms_vary = terms_vary || term->depends_on(Variable::time);
  }
}

void LaneOperators::set_samples(const double *given) {
  samples = given;
  known_time.reset();
  for (LaneSum *sum : {&inertia, &mass, &stiffness}) {
    sum->set_samples(samples);
    sum->set_time(0);
  }
  load_weights.set_samples(samples);
}

void LaneOperators::set_time(double time) {
  if (known_time == time)
    return;
  stiffness.set_time(time);
  if (load_weights.set_time(time))
    minus_loads.multiply(load_weights.values.data(), minus_load.data());
  if (!known_time || terms_vary)
    for (const auto &term : nonlinear)
      term->set(time, samples);
  known_time = time;
}

void LaneOperators::evaluate(double time, const ConstVectorRef &state, VectorRef result) {
  set_time(time);
  stiffness.multiply_add(state.data(), minus_load.data(), result.data());
  for (const auto &term : nonlinear)
    term->add_residual(state.data(), result.data());
}

void LaneOperators::jacobian(double time, const ConstVectorRef &state, const Shifts &shifts, SmallMatrix &matrix) {
  const Index n = matrix.view().cols();
  const Index first_column = state.size() / n_lanes - n;
  const double shift = *shifts.real;
  set_time(time);
  if (shift == 0)
    matrix.view() = stiffness.sums().rightCols(n);
  else
    matrix.view() = stiffness.sums().rightCols(n) + shift * mass.sums().rightCols(n);
  if (second_order)
    matrix.view() += shift * shift * inertia.sums().rightCols(n);
  for (const auto &term : nonlinear) {
    term->add_jacobian(state.data(), Linearisation::newton, first_column, matrix);
    term->add_storage_jacobian(shifts.real_rate(time, state.data()), first_column, matrix);
  }
}

} // namespace dealrom
