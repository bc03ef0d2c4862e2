#include "online/tensor_iteration.h"

#include "online/terms/tensor_term.h"

namespace dealrom {
namespace {

const TensorTerm *tensor_of(const ReducedModel &model) {
  const ReducedTerms &terms = model.equations.nonlinear;
  return terms.size() == 1 ? dynamic_cast<const TensorTerm *>(terms[0].get()) : nullptr;
}

} // namespace

bool TensorIteration::suits(const ReducedModel &model) {
  const TensorTerm *tensor = tensor_of(model);
  const std::vector<AffineTerm> &terms = model.equations.stiffness;
  if (!model.saddle || !model.saddle->eliminated || tensor == nullptr || terms.empty())
    return false;
  const int end = model.n_prescribed() + model.saddle->n_primal_modes;
  return tensor->weight.is(1) && tensor->matrix.rows() == model.n_modes() &&
         (tensor->pairs.array() >= model.n_prescribed() && tensor->pairs.array() < end).all() &&
         std::all_of(terms.begin(), terms.end() - 1, [&](const AffineTerm &term) {
           return term.matrix.rows() == model.n_modes() && term.matrix.cols() == end;
         });
}

TensorIteration::TensorIteration(const ReducedModel &model)
    : state(model.size()), pairs(tensor_of(model)->pairs.array() - model.n_prescribed()), m(model.n_prescribed()),
      r(model.saddle->n_primal_modes), n_terms(count(model.equations.stiffness) - 1),
      n_loads(model.equations.load.size()), n_leading(pairs.cols() < 100 ? 0 : pairs.cols() / 10),
      accuracy(model.accuracy), evaluator(steady_weights(model)), anderson(r), weights(evaluator.size()),
      factors(n_terms * (m + r) + n_loads + pairs.cols()), constant(r), correction(r), linear(r, r) {
  const Index n_known = n_terms * m + n_loads;
  Matrix all(model.n_modes(), factors.size());
  for (Index q = 0; q < n_terms; ++q) {
    const Matrix &matrix = model.equations.stiffness[q].matrix;
    all.middleCols(q * m, m) = matrix.leftCols(m);
    all.middleCols(n_known + pairs.cols() + q * r, r) = matrix.rightCols(r);
  }
  all.middleCols(n_terms * m, n_loads) = -model.equations.load.vectors;
  all.middleCols(n_known, pairs.cols()) = tensor_of(model)->matrix;
  known = SmallMatrix(all.topLeftCorner(r, n_known));
  tensor = SmallMatrix(all.block(0, n_known, r, pairs.cols()));
  leading = SmallMatrix(all.block(0, n_known, r, n_leading));
  terms = SmallMatrix(all.topRightCorner(r, n_terms * r));
  multiplier = SmallMatrix(-all.bottomRows(all.rows() - r));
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
  multiplier.multiply(factors.data(), state.data() + m + r);
  return state.allFinite();
}

} // namespace dealrom
