#include "online/tensor_iteration.h"

#include "online/flow_system.h"

namespace dealrom {

TensorIteration::TensorIteration(const ReducedModel &model)
    : state(model.size()), pairs(model.flow->tensor->pairs), m(model.n_prescribed()), r(model.flow->n_velocity_modes),
      n_terms(count(model.flow->terms) - 1), n_loads(model.equations.load.size()),
      n_leading(pairs.cols() < 100 ? 0 : pairs.cols() / 10), accuracy(model.accuracy), evaluator(flow_weights(model)),
      anderson(r), weights(evaluator.size()), factors(n_terms * (m + r) + n_loads + pairs.cols()), constant(r),
      correction(r), linear(r, r) {
  const Index n_known = n_terms * m + n_loads;
  Matrix all(model.n_modes(), factors.size());
  for (Index q = 0; q < n_terms; ++q) {
    const Matrix &matrix = model.flow->terms[q].matrix;
    all.middleCols(q * m, m) = matrix.leftCols(m);
    all.middleCols(n_known + pairs.cols() + q * r, r) = matrix.rightCols(r);
  }
  all.middleCols(n_terms * m, n_loads) = -model.equations.load.vectors;
  all.middleCols(n_known, pairs.cols()) = model.flow->tensor->matrix;
  known = SmallMatrix(all.topLeftCorner(r, n_known));
  tensor = SmallMatrix(all.block(0, n_known, r, pairs.cols()));
  leading = SmallMatrix(all.block(0, n_known, r, n_leading));
  terms = SmallMatrix(all.topRightCorner(r, n_terms * r));
  pressure = SmallMatrix(-all.bottomRows(all.rows() - r));
}

void TensorIteration::multiply_pairs(Index n_pairs) {
  const double *modes = state.data() + m;
  double *products = factors.data() + n_terms * m + n_loads;
  for (Index k = 0; k < n_pairs; ++k)
    products[k] = modes[pairs(0, k)] * modes[pairs(1, k)];
}

bool TensorIteration::solve(const double *sample) {
  constexpr int max_iterations = 60;
  evaluator.set(0, sample);
  evaluator.copy_values(weights.data());
  state.head(m) = weights.tail(m);
  for (Index q = 0; q < n_terms; ++q)
    factors.segment(q * m, m) = weights[q] * state.head(m);
  factors.segment(n_terms * m, n_loads) = weights.segment(n_terms + 1, n_loads);
  known.multiply(factors.data(), constant.data());
  linear.combine(terms, weights.data());
  if (!linear.factorise(false))
    return false;

  auto modes = state.segment(m, r);
  modes = -constant;
  linear.solve(modes.data());
  // The leading products make a cheap first guess.
  for (int pass = 0; pass < 2 && n_leading > 0; ++pass) {
    multiply_pairs(n_leading);
    leading.multiply_add(factors.data() + n_terms * m + n_loads, constant.data(), correction.data());
    linear.solve(correction.data());
    modes = -correction;
  }
  anderson.restart();
  for (int iteration = 0;; ++iteration) {
    multiply_pairs(pairs.cols());
    tensor.multiply_add(factors.data() + n_terms * m + n_loads, constant.data(), correction.data());
    linear.solve(correction.data());
    correction += modes;
    const double size = correction.squaredNorm();
    const double limit = accuracy * accuracy * state.head(m + r).squaredNorm();
    if (!std::isfinite(size + limit) || iteration == max_iterations)
      return false;
    anderson.step(modes, correction);
    if (size <= limit)
      break;
  }

  multiply_pairs(pairs.cols());
  for (Index q = 0; q < n_terms; ++q)
    factors.tail(n_terms * r).segment(q * r, r) = weights[q] * modes;
  pressure.multiply(factors.data(), state.data() + m + r);
  return state.allFinite();
}

} // namespace dealrom
