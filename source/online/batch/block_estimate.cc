#include "online/batch/block_estimate.h"

#include "online/batch/lane_operators.h"

namespace dealrom {

bool BlockEstimate::suits(const ReducedModel &model) {
  if (!model.estimator || model.time.n_steps < n_lanes || tableau(model.time.scheme).n_stages() > 1 ||
      model.second_order())
    return false;
  const ProjectedEquations &residual = model.estimator->residual;
  return !residual.stores() && !any_depends_on(weights_of(residual.stiffness), Variable::time) &&
         std::none_of(residual.nonlinear.begin(), residual.nonlinear.end(),
                      [](const auto &term) { return term->depends_on(Variable::time); }) &&
         LaneOperators::suit(residual, model.parameters.size());
}

BlockEstimate::Sum::Sum(const std::vector<AffineTerm> &given, Index n_rows, Index n_columns)
    : weights(weights_of(given)) {
  std::vector<Matrix> matrices;
  Matrix pattern = Matrix::Zero(n_rows, n_columns);
  for (const AffineTerm &term : given) {
    grow(matrices.emplace_back(term.matrix), n_rows, n_columns);
    pattern += matrices.back().cwiseAbs();
  }
  total = SharedMatrix(pattern);
  for (const Matrix &matrix : matrices)
    terms.emplace_back(matrix, pattern);
}

void BlockEstimate::Sum::set(const double *sample) {
  weights.set(0, sample);
  total.coefficients().setZero();
  for (int q = 0; q < count(terms); ++q)
    total.coefficients() += weights[q] * terms[q].coefficients();
}

BlockEstimate::BlockEstimate(const ReducedModel &model)
    : samples(model.parameters.size(), n_lanes), recursion(model), norms(model),
      mass(model.estimator->residual.mass, model.estimator->residual.n_rows(), model.size()),
      stiffness(model.estimator->residual.stiffness, model.estimator->residual.n_rows(), model.size()),
      minus_loads(-model.estimator->residual.load.vectors),
      loads_vary(any_depends_on(model.estimator->residual.load.weights, Variable::time)),
      load_weights(model.estimator->residual.load.weights), states(Matrix::Zero(n_lanes, model.size())), slopes(states),
      loads(Matrix::Zero(n_lanes, load_weights.size())),
      values(Vector::Zero((model.estimator->residual.n_rows() + 1) * n_lanes)), residuals(values.size() - n_lanes) {
  for (const auto &term : model.estimator->residual.nonlinear)
    nonlinear.push_back(term->lane_kernel(model.parameters.size()));
}

void BlockEstimate::set_sample(const double *given) {
  recursion.set_sample(sample = given);
  mass.set(sample);
  stiffness.set(sample);
  samples.colwise() = Vector::Map(sample, samples.rows());
  for (const auto &term : nonlinear)
    term->set(0, samples.data());
  for (int lane = 0; lane < n_lanes && !loads_vary; ++lane)
    set_loads(lane, 0);
  steps[0] = {};
  n_filled = 0;
}

void BlockEstimate::set_loads(int lane, double time) {
  load_weights.set(time, sample);
  for (int k = 0; k < load_weights.size(); ++k)
    loads(lane, k) = load_weights[k];
}

void BlockEstimate::visit(const ConstVectorRef &state) {
  if (n_filled == 0)
    states.row(n_filled++) = state;
  steps[n_filled - 1].ends_level = true;
}

void BlockEstimate::observe(const SolvedStep &step) {
  const Tableau &scheme = step.tableau;
  if (n_filled == n_lanes)
    flush();
  // Data need not be finite at a start that the scheme does not look at.
  if (loads_vary && steps[n_filled - 1].scheme == nullptr)
    set_loads(0, step.times[scheme.test_values(0, 0) != 0 ? 0 : 1]);
  const int lane = n_filled++;
  steps[lane] = {&scheme, step.length, step.times[1]};
  states.row(lane) = step.stages;
  slopes.row(lane) = scheme.test_slopes(0, 1) / step.length * (step.stages - step.start) +
                     scheme.memory / step.length * (step.previous - step.start);
  if (loads_vary)
    set_loads(lane, step.times[1]);
}

void BlockEstimate::flush() {
  // They start one entry in, so that those of the lane before lie one place back.
  double *at_ends = values.data() + n_lanes;
  minus_loads.multiply(loads.data(), at_ends);
  stiffness.total.multiply_add(states.data(), at_ends, at_ends);
  for (const auto &term : nonlinear)
    term->add_residual(states.data(), at_ends);
  Eigen::Array<double, n_lanes, 3> shares = Eigen::Array<double, n_lanes, 3>::Zero();
  for (int lane = 1; lane < n_filled; ++lane) {
    const Tableau &scheme = *steps[lane].scheme;
    shares.row(lane) << scheme.test_values(0, 0), scheme.test_values(0, 1), scheme.test_weights[0];
  }
  const Index n_rows = residuals.size() / n_lanes;
  LaneColumns(residuals.data(), n_lanes, n_rows) = LaneColumns(at_ends - 1, n_lanes, n_rows).colwise() * shares.col(0) +
                                                   LaneColumns(at_ends, n_lanes, n_rows).colwise() * shares.col(1);
  mass.total.multiply_add(slopes.data(), residuals.data(), residuals.data());

  const Matrix &squares = norms.squares_of(residuals.data(), shares.col(2));
  const Matrix &moments = norms.moments_of(states.data());
  for (int lane = 0; lane < n_filled; ++lane) {
    if (lane > 0)
      recursion.add_step(*steps[lane].scheme, steps[lane].length, steps[lane].end, squares.col(lane).data());
    if (steps[lane].ends_level)
      recursion.add_level(moments.col(lane).data());
  }
  states.row(0) = states.row(n_filled - 1);
  if (loads.size() > 0)
    loads.row(0) = loads.row(n_filled - 1);
  steps[0] = {steps[n_filled - 1].scheme};
  n_filled = 1;
}

ErrorRecursion &BlockEstimate::finish() {
  flush();
  return recursion;
}

} // namespace dealrom
