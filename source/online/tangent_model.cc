#include "online/tangent_model.h"

namespace dealrom {
namespace {

/// The joined state is: prescribed entries, their derivatives, modes, their derivatives. Half 1 is the derivative.
struct Halves {
  Index m, r;
  Variable parameter;
  Expression step; ///< For the differences of means over time.

  Matrix rows(const ConstMatrixRef &matrix, int half) const {
    Matrix result = Matrix::Zero(2 * r, matrix.cols());
    result.middleRows(half * r, r) = matrix;
    return result;
  }

  Matrix columns(const Matrix &matrix, int half) const {
    Matrix result = Matrix::Zero(matrix.rows(), 2 * (m + r));
    if (matrix.rows() > 0) {
      result.middleCols(half * m, m) = matrix.leftCols(m);
      result.middleCols(2 * m + half * r, r) = matrix.rightCols(r);
    }
    return result;
  }

  std::vector<ReducedTerm> join(const std::vector<ReducedTerm> &terms) const {
    std::vector<ReducedTerm> result;
    for (const auto &[weight, matrix] : terms) {
      result.push_back({weight, rows(columns(matrix, 0), 0) + rows(columns(matrix, 1), 1)});
      if (weight.depends_on(parameter))
        result.push_back({weight.derivative(parameter, step), rows(columns(matrix, 0), 1)});
    }
    return result;
  }

  Combination join(const Combination &combination) const {
    Combination result{{}, Matrix(2 * r, 0)};
    for (int q = 0; q < combination.size(); ++q) {
      result.add(combination.weights[q], rows(combination.vectors.col(q), 0).col(0));
      result.add(combination.weights[q].derivative(parameter, step), rows(combination.vectors.col(q), 1).col(0));
    }
    return result;
  }

  std::vector<CellTerm> join(const std::vector<CellTerm> &terms) const {
    std::vector<CellTerm> result;
    for (const CellTerm &term : terms)
      for (const int half : {0, 1}) {
        CellTerm &part = result.emplace_back(term);
        part.values = columns(term.values, 0);
        part.linear = columns(term.linear, half);
        part.weights = rows(term.weights, half);
        if (half == 0)
          continue;
        part.changes = columns(term.values, 1);
        for (const Expression &coefficient : term.coefficients)
          part.coefficient_changes.push_back(coefficient.derivative(parameter));
      }
    return result;
  }

  std::vector<PointTerm> join(const std::vector<PointTerm> &terms) const {
    std::vector<PointTerm> result;
    for (const PointTerm &term : terms) {
      const int n_fields = count(term.values);
      PointTerm value = term;
      value.values.clear();
      value.weights = rows(term.weights, 0);
      for (const Matrix &interpolation : term.values)
        value.values.push_back(columns(interpolation, 0));
      PointTerm slope{term.function.derivative(parameter, step), term.places, value.values, rows(term.weights, 1)};
      for (int f = 0; f < n_fields; ++f) {
        slope.values.push_back(columns(term.values[f], 1));
        slope.function = slope.function + term.function.derivative({Variable::field, f}) *
                                              Expression(Variable{Variable::field, n_fields + f});
      }
      result.push_back(std::move(value));
      result.push_back(std::move(slope));
    }
    return result;
  }
};

} // namespace

ReducedModel tangent_model(const ReducedModel &model, int parameter) {
  const Variable variable{Variable::parameter, parameter};
  const Parameter &p = model.parameters.parameters[parameter];
  const double width = p.upper > p.lower ? p.upper - p.lower : p.upper != 0 ? p.upper : 1;
  const Halves halves{model.n_prescribed(), model.n_modes(), variable,
                      1e-6 * (p.logarithmic ? Expression(variable) : width)};
  ReducedModel tangent;
  tangent.accuracy = model.accuracy;
  tangent.time = model.time;
  tangent.parameters = model.parameters;
  tangent.known = model.known;
  if (model.known.modes.cols() > 0)
    tangent.known.modes = halves.rows(model.known.modes, 0);
  tangent.field_names = model.field_names;
  tangent.field_names.resize(2 * model.field_names.size());
  tangent.prescribed = model.prescribed;
  for (const Expression &weight : model.prescribed)
    tangent.prescribed.push_back(weight.derivative(halves.parameter));
  tangent.mode_fields = model.mode_fields;
  for (const int field : model.mode_fields)
    tangent.mode_fields.push_back(count(model.field_names) + field);
  const ProjectedEquations &equations = model.equations;
  tangent.equations = {halves.join(equations.mass), halves.join(equations.stiffness), halves.join(equations.nonlinear),
                       halves.join(equations.load), halves.join(equations.cells)};
  tangent.initial = halves.join(model.initial);
  tangent.quantities = halves.columns(model.quantities, 1);
  return tangent;
}

} // namespace dealrom
