#include "online/gradient/parameter_slopes.h"

#include "online/dense_solvers.h"

namespace dealrom {

WeightSlopes::WeightSlopes(const std::vector<Expression> &weights, const ParameterSpace &space) {
  std::vector<Expression> derivatives;
  for (int k = 0; k < count(weights); ++k) {
    for (int p = 0; p < space.size(); ++p)
      if (weights[k].depends_on({Variable::parameter, p})) {
        slopes.emplace_back(k, p);
        derivatives.push_back(parameter_slope(weights[k], space, p));
      }
    if (!slopes.empty() && slopes.back().first == k)
      used.push_back(k);
  }
  vary_in_time = any_depends_on(derivatives, Variable::time);
  evaluator = Evaluator(derivatives);
}

void WeightSlopes::add(const ConstVectorRef &times, const double *sample, const ConstMatrixRef &of_weights,
                       VectorRef gradient) {
  for (Index j = 0; j < (vary_in_time ? of_weights.cols() : 1) && !slopes.empty(); ++j) {
    evaluator.set(times[j], sample);
    for (int k = 0; k < count(slopes); ++k) {
      const auto [weight, parameter] = slopes[k];
      gradient[parameter] += evaluator[k] * (vary_in_time ? of_weights(weight, j) : of_weights.row(weight).sum());
    }
  }
}

bool EquationSlopes::suit(const ProjectedEquations &equations, const ParameterSpace &space) {
  return std::all_of(equations.nonlinear.begin(), equations.nonlinear.end(), [&](const auto &term) {
    return !term->depends_on(Variable::parameter) || term->slopes(space) != nullptr;
  });
}

EquationSlopes::EquationSlopes(const ProjectedEquations &equations, const ParameterSpace &space)
    : equations(equations), of_mass(weights_of(equations.mass), space),
      of_stiffness(weights_of(equations.stiffness), space), of_load(equations.load.weights, space),
      minus_loads(-equations.load.vectors.transpose()) {
  for (const auto &term : equations.nonlinear)
    if (term->depends_on(Variable::parameter))
      (term->stores() ? storing : nonlinear).push_back(term->slopes(space));
}

void EquationSlopes::add_affine(const std::vector<AffineTerm> &terms, WeightSlopes &weights,
                                const ConstVectorRef &times, const ConstMatrixRef &states, const ConstMatrixRef &duals,
                                VectorRef gradient) {
  if (weights.used.empty())
    return;
  // Σ zᵀ A u over all times takes one product of the duals with the states, whatever the number of terms.
  if (!weights.vary_in_time)
    add_dense_product(product.setZero(duals.rows(), states.rows()), duals, transposed = states.transpose());
  of_weights.resize(count(terms), weights.vary_in_time ? states.cols() : 1);
  for (const int q : weights.used) {
    const Matrix &matrix = terms[q].matrix;
    if (!weights.vary_in_time) {
      of_weights(q, 0) = matrix.cwiseProduct(product.topLeftCorner(matrix.rows(), matrix.cols())).sum();
      continue;
    }
    add_dense_product(product.setZero(matrix.rows(), states.cols()), matrix, states.topRows(matrix.cols()));
    of_weights.row(q) = product.cwiseProduct(duals.topRows(matrix.rows())).colwise().sum();
  }
  weights.add(times, sample, of_weights, gradient);
}

void EquationSlopes::add(const ConstVectorRef &times, const ConstMatrixRef &states, const ConstMatrixRef &duals,
                         VectorRef gradient) {
  add_affine(equations.stiffness, of_stiffness, times, states, duals, gradient);
  if (!of_load.used.empty()) {
    add_dense_product(product.setZero(minus_loads.rows(), duals.cols()), minus_loads, duals);
    of_load.add(times, sample, product, gradient);
  }
  for (const auto &term : nonlinear)
    for (Index j = 0; j < states.cols(); ++j)
      term->add({times[j], states.col(j).data()}, sample, duals.col(j).data(), gradient.data());
}

void EquationSlopes::add_mass(const ConstMatrixRef &rates, const ConstMatrixRef &duals, VectorRef gradient) {
  add_affine(equations.mass, of_mass, Eigen::Matrix<double, 1, 1>(0.0), rates, duals, gradient);
}

void EquationSlopes::add_storage(const Rate &rate, const ConstVectorRef &dual, VectorRef gradient) {
  for (const auto &term : storing)
    term->add(rate, sample, dual.data(), gradient.data());
}

} // namespace dealrom
