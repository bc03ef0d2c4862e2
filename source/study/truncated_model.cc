#include "study/truncated_model.h"

#include "algebra/dense.h"

namespace dealrom {
namespace {

using Indices = std::vector<Index>;

Indices below(const Indices &indices, Index end) {
  return {indices.begin(), std::lower_bound(indices.begin(), indices.end(), end)};
}

/// Of a matrix that may be only the top left corner of its term. No `rows` means all.
void keep(Matrix &matrix, const Indices *rows, const Indices *columns) {
  if (rows != nullptr)
    matrix = matrix(below(*rows, matrix.rows()), Eigen::all).eval();
  if (columns != nullptr)
    matrix = matrix(Eigen::all, below(*columns, matrix.cols())).eval();
}

void keep(ProjectedEquations &equations, const Indices *rows, const Indices &columns) {
  for (auto *terms : {&equations.mass, &equations.stiffness})
    for (ReducedTerm &term : *terms)
      keep(term.matrix, rows, &columns);
  keep(equations.load.vectors, rows, nullptr);
  for (PointTerm &term : equations.nonlinear) {
    keep(term.weights, rows, nullptr);
    for (Matrix &values : term.values)
      keep(values, nullptr, &columns);
  }
  for (CellTerm &term : equations.cells) {
    keep(term.weights, rows, nullptr);
    keep(term.values, nullptr, &columns);
    keep(term.linear, nullptr, &columns);
  }
}

void keep(ReducedFlow &flow, const Indices &modes, const Indices &columns) {
  flow.n_velocity_modes = count(below(modes, flow.n_velocity_modes));
  for (ReducedTerm &term : flow.terms)
    keep(term.matrix, &modes, &columns);
  if (flow.sampled) {
    keep(flow.sampled->velocity, nullptr, &columns);
    keep(flow.sampled->weights, &modes, nullptr);
    return;
  }
  Indices pairs;
  for (Index k = 0; k < flow.tensor->pairs.cols(); ++k)
    if (flow.tensor->pairs.col(k).maxCoeff() < flow.n_velocity_modes)
      pairs.push_back(k);
  flow.tensor->pairs = flow.tensor->pairs(Eigen::all, pairs).eval();
  keep(flow.tensor->matrix, &modes, &pairs);
}

void keep(Estimator &estimator, const Indices &entries) {
  keep(estimator.residual, nullptr, entries);
  estimator.quantities.clear();
  Indices rows;
  for (const Index j : below(entries, estimator.convection.cols()))
    for (Index i = 0; i < estimator.residual.n_rows(); ++i)
      rows.push_back(j * estimator.residual.n_rows() + i);
  keep(estimator.convection, &rows, &entries);
}

/// The initial state moves by `change`. The square of a sum is at most twice the sum of the squares.
void add_initial_error(Estimator &estimator, const ReducedModel &model, const Matrix &change) {
  const Index r = model.n_modes();
  Matrix mass = estimator.mass_ratios.empty() ? Matrix(model.gram.bottomRightCorner(r, r)) : Matrix::Zero(r, r);
  for (const auto &[weight, matrix] : model.equations.mass)
    if (!estimator.mass_ratios.empty())
      mass += value_at(weight, 0, model.parameters.nominal()) * matrix.rightCols(r);
  Matrix &vectors = estimator.initial_error.vectors;
  for (int f = 0; f < count(model.measures.fields); ++f) {
    const Indices modes = modes_of(model.mode_fields, f);
    const Svd root(mass(modes, modes));
    grow(vectors, vectors.rows() + count(modes), change.cols());
    vectors.bottomRows(count(modes)) =
        root.values.cwiseSqrt().asDiagonal() * transposed_product(root.left, change(modes, Eigen::all));
    estimator.initial_fields.resize(vectors.rows(), f);
  }
  vectors *= std::sqrt(2);
}

} // namespace

Indices leading_entries(const ReducedModel &model, double share) {
  Index n_open = model.n_modes();
  if (const auto &flow = model.flow)
    n_open = flow->tensor ? flow->n_velocity_modes : 2 * flow->n_velocity_modes - model.n_modes();
  std::vector<double> room(model.field_names.size());
  for (Index i = 0; i < n_open; ++i)
    room[model.mode_fields[i]] += share;
  Indices entries;
  for (Index i = -model.n_prescribed(); i < model.n_modes(); ++i)
    if (i < 0 || i >= n_open || room[model.mode_fields[i]]-- > 1e-9)
      entries.push_back(model.n_prescribed() + i);
  return entries;
}

ReducedModel truncated_model(const ReducedModel &model, const Indices &entries) {
  if (count(entries) == model.size())
    return model;
  ReducedModel result = model;
  Indices modes;
  result.mode_fields.clear();
  for (const Index entry : entries)
    if (entry >= model.n_prescribed())
      result.mode_fields.push_back(model.mode_fields[modes.emplace_back(entry - model.n_prescribed())]);
  keep(result.equations, &modes, entries);
  keep(result.gram, &entries, &entries);
  keep(result.quantities, nullptr, &entries);
  result.measures = measures_on_entries(model.measures, entries);
  keep(result.known.modes, &modes, nullptr);
  if (result.flow)
    keep(*result.flow, modes, entries);

  const Matrix gram = model.gram.bottomRightCorner(model.n_modes(), model.n_modes());
  result.initial.vectors = least_squares(gram(modes, modes), product(gram(modes, Eigen::all), model.initial.vectors));
  if (result.estimator)
    keep(*result.estimator, entries);
  if (result.estimator && !model.time.steady()) {
    Matrix change = model.initial.vectors;
    change(modes, Eigen::all) -= result.initial.vectors;
    add_initial_error(*result.estimator, model, change);
  }
  return result;
}

} // namespace dealrom
