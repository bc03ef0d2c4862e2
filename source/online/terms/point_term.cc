#include "online/terms/point_term.h"

#include "online/file/archive.h"

namespace dealrom {
namespace {

class PointKernel final : public ReducedTerm::Kernel {
public:
  explicit PointKernel(const PointTerm &term)
      : places(term.places), weights(term.weights), function({term.function}),
        variable_values(Matrix::Zero(places.rows(), count(term.values))), values(places.rows()) {
    std::vector<Expression> partial;
    for (int v = 0; v < count(term.values); ++v)
      if (term.values[v].rows() > 0) {
        variables.push_back(v);
        interpolation.emplace_back(term.values[v]);
        partial.push_back(term.function.derivative({Variable::field, v}));
      }
    derivatives = Evaluator(partial);
    slopes.resize(places.rows(), count(variables));
  }

  void set(double new_time, const double *sample) override { function.set(time = new_time, parameters = sample); }

  void add_residual(const double *state, double *result) override {
    interpolate(state);
    function.evaluate(places, variable_values, values);
    weights.multiply_add(values.data(), result, result);
  }

  void add_jacobian(const double *state, Linearisation /*linearisation*/, Index first_column,
                    SmallMatrix &matrix) override {
    interpolate(state);
    derivatives.set(time, parameters);
    derivatives.evaluate(places, variable_values, slopes);
    for (Index j = 0; j < matrix.view().cols(); ++j) {
      values.setZero();
      for (int i = 0; i < count(variables); ++i)
        if (first_column + j < interpolation[i].view().cols())
          values += slopes.col(i).cwiseProduct(interpolation[i].view().col(first_column + j));
      weights.multiply_add(values.data(), matrix.column(j), matrix.column(j));
    }
  }

private:
  void interpolate(const double *state) {
    for (int i = 0; i < count(variables); ++i)
      interpolation[i].multiply(state, variable_values.col(variables[i]).data());
  }

  const Places places;
  std::vector<int> variables;
  std::vector<SmallMatrix> interpolation;
  const SmallMatrix weights;
  Evaluator function, derivatives;
  double time = 0;
  const double *parameters = nullptr;
  Matrix variable_values, slopes;
  Vector values;
};

const bool point_term_is_registered = ReducedTermKinds::add<PointTerm>(PointTerm().tag());

} // namespace

std::unique_ptr<ReducedTerm::Kernel> PointTerm::kernel() const {
  return std::make_unique<PointKernel>(*this);
}

ReducedTerms PointTerm::tangent(const Halves &halves) const {
  const int n = count(values);
  std::vector<Matrix> joined(2 * values.size());
  Expression slope = function.derivative(halves.parameter, halves.step);
  for (int v = 0; v < n; ++v) {
    for (const int half : {0, 1})
      joined[half * n + v] = halves.columns(values[v], half);
    slope = slope + function.derivative({Variable::field, v}) * Expression(Variable{Variable::field, n + v});
  }
  return {std::make_shared<PointTerm>(function, places, std::vector(joined.begin(), joined.begin() + n),
                                      halves.rows(weights, 0)),
          std::make_shared<PointTerm>(slope, places, joined, halves.rows(weights, 1))};
}

std::shared_ptr<const ReducedTerm> PointTerm::restricted(const Selection &selection) const {
  auto result = std::make_shared<PointTerm>(function, places, values, selection.of_rows(weights));
  for (Matrix &matrix : result->values)
    matrix = selection.of_columns(matrix);
  return result;
}

void PointTerm::transfer(Archive archive) {
  archive("function", function)("places", places)("values", values)("weights", weights);
}

void PointTerm::check(const Shape &shape) const {
  require_fit(weights.rows() <= shape.n_rows && weights.cols() == places.rows() && places.cols() >= 2);
  for (int v = count(values); v < 4 * shape.n_components; ++v)
    require_fit(!function.depends_on(Variable{Variable::field, v}));
  for (const Matrix &matrix : values)
    require_fit(matrix.rows() == 0 || (matrix.rows() == places.rows() && matrix.cols() <= shape.n_entries));
}

} // namespace dealrom
