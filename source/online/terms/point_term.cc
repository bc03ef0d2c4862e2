#include "online/terms/point_term.h"

#include "input/parameter_space.h"
#include "online/file/archive.h"

namespace dealrom {

namespace {
const bool point_term_is_registered = ReducedTermKinds::add<PointTerm>(PointTerm().tag());
} // namespace

PointKernel::PointKernel(const PointTerm &term)
    : places(term.places), weights(term.weights), formulas(term.functions, term.stored),
      interpolation(term.stacked_values(formulas.variables)),
      interpolate([this](const double *state, Matrix &columns) { interpolation.multiply(state, columns.data()); }),
      changes(places.rows(), count(term.functions)) {
  weights.skip_zeros_of(weights);
  interpolation.skip_zeros_of(interpolation);
}

void PointKernel::add_residual(const double *state, double *result) {
  if (!formulas.stores())
    weights.multiply_add(values({0, state}).data(), result, result);
}

void PointKernel::add_storage(const Rate &rate, double *result) {
  if (formulas.stores())
    weights.multiply_add(values(rate).data(), result, result);
}

void PointKernel::add_jacobian(const double *state, Linearisation /*linearisation*/, Index first_column,
                               SmallMatrix &matrix) {
  if (!formulas.stores())
    add_slopes({0, state}, first_column, matrix);
}

void PointKernel::add_storage_jacobian(const Rate &rate, Index first_column, SmallMatrix &matrix) {
  if (formulas.stores())
    add_slopes(rate, first_column, matrix);
}

void PointKernel::add_slopes(const Rate &rate, Index first_column, SmallMatrix &matrix) {
  const Index n = places.rows();
  const Index n_columns = std::min(matrix.view().cols(), interpolation.view().cols() - first_column);
  formulas.for_slopes(places, interpolate, rate, work,
                      [&](const std::vector<PointFormulas::Slope> &slopes, const Matrix &factors) {
                        for (Index j = 0; j < n_columns; ++j) {
                          changes.setZero();
                          for (int i = 0; i < count(slopes); ++i)
                            changes.col(slopes[i].function) += factors.col(i).cwiseProduct(
                                Vector::Map(interpolation.column(first_column + j) + slopes[i].variable * n, n));
                          weights.multiply_add(changes.data(), matrix.column(j), matrix.column(j));
                        }
                      });
}

void PointKernel::add_slopes_at(const Rate &rate, Index place, int function, double factor, VectorRef result) {
  const auto shapes = interpolation.view();
  formulas.for_slopes(
      places, interpolate, rate, work, [&](const std::vector<PointFormulas::Slope> &slopes, const Matrix &factors) {
        for (int i = 0; i < count(slopes); ++i)
          if (slopes[i].function == function)
            result.head(shapes.cols()) +=
                factor * factors(place, i) * shapes.row(slopes[i].variable * places.rows() + place).transpose();
      });
}

PointSlopes::PointSlopes(const PointTerm &term, const ParameterSpace &space)
    : kernel(derivatives(term, space)), transposed_weights(term.weights.transpose()),
      pulled(term.places.rows(), count(term.functions)) {}

PointTerm PointSlopes::derivatives(const PointTerm &term, const ParameterSpace &space) {
  PointTerm result;
  result.places = term.places;
  result.values = term.values;
  for (int k = 0; k < count(term.functions); ++k)
    for (int p = 0; p < space.size(); ++p)
      // The product rule, if the function multiplies a rate.
      for (int factor = 0; factor < (term.stores() ? 2 : 1); ++factor) {
        std::array<Expression, 2> pair{term.functions[k], term.stores() ? term.stored[k] : 0};
        if ((pair[factor] = parameter_slope(pair[factor], space, p)).is(0))
          continue;
        slopes.emplace_back(k, p);
        result.functions.push_back(pair[0]);
        if (term.stores())
          result.stored.push_back(pair[1]);
      }
  return result;
}

void PointSlopes::add(const Rate &rate, const double *parameters, const double *dual, double *gradient) {
  kernel.set(rate.time, parameters);
  const Matrix &values = kernel.values(rate);
  transposed_weights.multiply(dual, pulled.data());
  for (int i = 0; i < count(slopes); ++i)
    gradient[slopes[i].second] += values.col(i).dot(pulled.col(slopes[i].first));
}

void PointSlopes::add_at(const Rate &rate, const double *parameters, Index place, int function, double factor,
                         double *gradient) {
  kernel.set(rate.time, parameters);
  const Matrix &values = kernel.values(rate);
  for (int i = 0; i < count(slopes); ++i)
    if (slopes[i].first == function)
      gradient[slopes[i].second] += factor * values(place, i);
}

std::unique_ptr<ReducedTerm::Slopes> PointTerm::slopes(const ParameterSpace &space) const {
  return std::make_unique<PointSlopes>(*this, space);
}

Matrix PointTerm::stacked_values(const std::vector<int> &variables) const {
  Index width = 0;
  for (const int v : variables)
    width = std::max(width, values[v].cols());
  Matrix stacked = Matrix::Zero(places.rows() * count(variables), width);
  for (int i = 0; i < count(variables); ++i) {
    const Matrix &matrix = values[variables[i]];
    stacked.block(i * places.rows(), 0, matrix.rows(), matrix.cols()) = matrix;
  }
  return stacked;
}

std::unique_ptr<ReducedTerm::Kernel> PointTerm::kernel() const {
  return std::make_unique<PointKernel>(*this);
}

PointTerm PointTerm::joined(const Halves &halves) const {
  const int n = count(values);
  PointTerm result = *this;
  result.values.resize(2 * values.size());
  for (int v = 0; v < 2 * n; ++v)
    result.values[v] = halves.columns(values[v % n], v / n);
  const auto slope = [&](const Expression &formula) {
    Expression sum = formula.derivative(halves.parameter, halves.step);
    for (int v = 0; v < n; ++v)
      sum = sum + formula.derivative({Variable::field, v}) * Expression(Variable{Variable::field, n + v});
    return sum;
  };
  result.weights = halves.rows(weights, 0);
  const auto add = [&](int k, const Expression &function) {
    result.functions.push_back(function);
    append_columns(result.weights, halves.rows(weights.middleCols(k * places.rows(), places.rows()), 1));
  };
  for (int k = 0; k < count(functions); ++k) {
    add(k, slope(functions[k]));
    if (!stores())
      continue;
    add(k, functions[k]);
    result.stored.insert(result.stored.end(), {stored[k], slope(stored[k])});
  }
  return result;
}

std::shared_ptr<const ReducedTerm> PointTerm::restricted(const Selection &selection) const {
  auto result = std::make_shared<PointTerm>(*this);
  result->weights = selection.of_rows(weights);
  for (Matrix &matrix : result->values)
    matrix = selection.of_columns(matrix);
  return result;
}

void PointTerm::transfer(Archive archive) {
  if (archive.file.version >= 5)
    archive("functions", functions)("stored", stored);
  else
    archive("function", functions.emplace_back());
  archive("places", places)("values", values)("weights", weights);
}

void PointTerm::check(const Shape &shape) const {
  require_fit(!functions.empty() && (stored.empty() || stored.size() == functions.size()));
  require_fit(weights.rows() <= shape.n_rows && weights.cols() == places.rows() * count(functions) &&
              places.cols() >= 2);
  for (const auto *formulas : {&functions, &stored})
    for (const Expression &formula : *formulas)
      for_each_part(formula, [&](const Expression &part) {
        require_fit(part.operation() != Operation::variable || !part.depends_on(Variable::field) ||
                    part.variable().index < count(values));
      });
  for (const Matrix &matrix : values)
    require_fit((matrix.rows() == 0 || matrix.rows() == places.rows()) && matrix.cols() <= shape.n_entries);
}

} // namespace dealrom
