#include "online/tensor_iteration.h"

#include "online/terms/tensor_term.h"

namespace dealrom {
namespace {

const TensorTerm *tensor_of(const ReducedModel &model) {
  const ReducedTerms &terms = model.equations.nonlinear;
  return terms.size() == 1 ? dynamic_cast<const TensorTerm *>(terms[0].get()) : nullptr;
}

} // namespace

bool suits_tensor_iteration(const ReducedModel &model) {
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

template <int width>
TensorIteration<width>::TensorIteration(const ReducedModel &model)
    : state(Vector::Zero(model.size() * width)), pairs(tensor_of(model)->pairs.array() - model.n_prescribed()),
      m(model.n_prescribed()), r(model.saddle->n_primal_modes), n_terms(count(model.equations.stiffness) - 1),
      n_loads(model.equations.load.size()), n_leading(pairs.cols() < 100 ? 0 : pairs.cols() / 10),
      n_parameters(model.parameters.size()), accuracy(model.accuracy), evaluator(steady_weights(model)),
      lanes(width, {Anderson(r), SmallMatrix(r, r), Vector::Zero(evaluator.size()), Vector::Zero(r), Vector::Zero(r)}),
      factors((n_terms * (m + r) + n_loads + pairs.cols()) * width), constant(r * width), sums(r * width) {
  const Index n_known = n_terms * m + n_loads;
  Matrix all(model.n_modes(), factors.size() / width);
  for (Index q = 0; q < n_terms; ++q) {
    const Matrix &matrix = model.equations.stiffness[q].matrix;
    all.middleCols(q * m, m) = matrix.leftCols(m);
    all.middleCols(n_known + pairs.cols() + q * r, r) = matrix.rightCols(r);
  }
  all.middleCols(n_terms * m, n_loads) = -model.equations.load.vectors;
  all.middleCols(n_known, pairs.cols()) = tensor_of(model)->matrix;
  known = Factor(all.topLeftCorner(r, n_known));
  tensor = Factor(all.block(0, n_known, r, pairs.cols()));
  leading = Factor(all.block(0, n_known, r, n_leading));
  terms = SmallMatrix(all.topRightCorner(r, n_terms * r));
  multiplier = Factor(-all.bottomRows(all.rows() - r));
}

template <int width>
bool TensorIteration<width>::start(int lane, const double *parameters) {
  Sample &sample = lanes[lane];
  evaluator.set(0, parameters);
  evaluator.copy_values(sample.weights.data());
  of_sample(state, lane).head(m) = sample.weights.tail(m);
  for (Index q = 0; q < n_terms; ++q)
    of_sample(factors, lane).segment(q * m, m) = sample.weights[q] * sample.weights.tail(m);
  of_sample(factors, lane).segment(n_terms * m, n_loads) = sample.weights.segment(n_terms + 1, n_loads);
  sample.anderson.restart();
  sample.linear.combine(terms, sample.weights.data());
  return sample.linear.factorise(false);
}

template <int width>
void TensorIteration<width>::multiply_pairs(Index n_pairs) {
  const Entry *modes = reinterpret_cast<const Entry *>(state.data()) + m;
  Entry *products = reinterpret_cast<Entry *>(factors.data()) + n_terms * m + n_loads;
  for (Index k = 0; k < n_pairs; ++k)
    products[k] = modes[pairs(0, k)] * modes[pairs(1, k)];
}

template <int width>
typename TensorIteration<width>::Sample &TensorIteration<width>::solve_linear_part(int lane) {
  Sample &sample = lanes[lane];
  sample.correction = of_sample(sums, lane);
  sample.linear.solve(sample.correction.data());
  return sample;
}

template <int width>
unsigned TensorIteration<width>::solve(const double *samples) {
  constexpr int max_iterations = 60;
  unsigned open = 0;
  for (int lane = 0; lane < width; ++lane)
    open |= start(lane, samples + lane * n_parameters) ? 1U << lane : 0U;
  known.multiply(factors.data(), constant.data());
  const double *products = factors.data() + (n_terms * m + n_loads) * width;

  // The linear part, and then the leading products, make a cheap first guess.
  sums = constant;
  for (int pass = 0; pass < (n_leading > 0 ? 3 : 1); ++pass) {
    if (pass > 0) {
      multiply_pairs(n_leading);
      leading.multiply_add(products, constant.data(), sums.data());
    }
    for (int lane = 0; lane < width; ++lane)
      if (has_lane(open, lane))
        of_sample(state, lane).segment(m, r) = lanes[lane].modes = -solve_linear_part(lane).correction;
  }

  unsigned converged = 0;
  for (int iteration = 0; iteration < max_iterations && open != 0; ++iteration) {
    multiply_pairs(pairs.cols());
    tensor.multiply_add(products, constant.data(), sums.data());
    for (int lane = 0; lane < width; ++lane) {
      if (!has_lane(open, lane))
        continue;
      Sample &sample = solve_linear_part(lane);
      sample.correction += sample.modes;
      const double size = sample.correction.squaredNorm();
      const double limit = accuracy * accuracy * (sample.weights.tail(m).squaredNorm() + sample.modes.squaredNorm());
      sample.anderson.step(sample.modes, sample.correction);
      of_sample(state, lane).segment(m, r) = sample.modes;
      if (const bool is_finite = std::isfinite(size + limit); !is_finite || size <= limit) {
        open &= ~(1U << lane);
        converged |= is_finite ? 1U << lane : 0U;
      }
    }
  }

  multiply_pairs(pairs.cols());
  for (int lane = 0; lane < width; ++lane)
    for (Index q = 0; q < n_terms; ++q)
      of_sample(factors, lane).tail(n_terms * r).segment(q * r, r) = lanes[lane].weights[q] * lanes[lane].modes;
  multiplier.multiply(factors.data(), state.data() + (m + r) * width);
  for (int lane = 0; lane < width; ++lane)
    if (!of_sample(state, lane).allFinite())
      converged &= ~(1U << lane);
  return converged;
}

template class TensorIteration<1>;
template class TensorIteration<n_lanes>;

} // namespace dealrom
