#include "online/coercivity_bound.h"

namespace dealrom {

CoercivityBound::CoercivityBound(const SuccessiveConstraints &known)
    : known(known), n_terms(count(known.weights)), n_anchors(known.anchors.cols()), evaluator(known.weights),
      tableau(n_anchors + 2 * n_terms + 1, n_terms + 1), basic(n_terms), weights(n_terms), rest(n_terms) {}

double CoercivityBound::at(const double *sample) {
  evaluator.set(0, sample);
  evaluator.copy_values(weights.data());
  return of_weights(weights);
}

bool CoercivityBound::pivot() {
  // The terms are scaled so that their quotients and the anchors are of size one.
  constexpr double negligible = 1e-11;
  const Index last = tableau.rows() - 1;
  Index entering = 0;
  if (!(tableau.col(n_terms).head(last).maxCoeff(&entering) > negligible))
    return false;
  Index leaving = -1;
  double least = infinity;
  for (Index q = 0; q < n_terms; ++q)
    if (const double entry = tableau(entering, q); entry > negligible && tableau(last, q) < least * entry) {
      least = tableau(last, q) / entry;
      leaving = q;
    }
  if (leaving < 0)
    return false;
  tableau.col(leaving) *= 1 / tableau(entering, leaving);
  for (Index q = 0; q <= n_terms; ++q)
    if (const double factor = tableau(entering, q); q != leaving && factor != 0)
      tableau.col(q) -= factor * tableau.col(leaving);
  basic[leaving] = entering;
  return true;
}

double CoercivityBound::of_weights(const ConstVectorRef &given) {
  const Index last = tableau.rows() - 1;
  tableau.setZero();
  auto gains = tableau.col(n_terms);
  gains.head(n_anchors) = known.constants;
  gains.segment(n_anchors, n_terms) = known.lower;
  gains.segment(n_anchors + n_terms, n_terms) = -known.upper;
  for (Index q = 0; q < n_terms; ++q) {
    const double sign = given[q] < 0 ? -1 : 1;
    for (Index k = 0; k < n_anchors; ++k)
      tableau(k, q) = sign * known.anchors(q, k);
    tableau(n_anchors + q, q) = sign;
    tableau(n_anchors + n_terms + q, q) = -sign;
    tableau(last, q) = sign * given[q];
    basic[q] = n_anchors + q + (sign < 0 ? n_terms : 0);
    const double gain = gains[basic[q]];
    gains -= gain * tableau.col(q);
  }
  for (Index n_steps = 0; n_steps < 10 * n_terms + n_anchors && pivot();)
    ++n_steps;

  double bound = 0;
  rest = given;
  for (Index q = 0; q < n_terms; ++q)
    if (const double multiplier = tableau(last, q); basic[q] < n_anchors && multiplier > 0) {
      bound += multiplier * known.constants[basic[q]];
      rest -= multiplier * known.anchors.col(basic[q]);
    }
  return bound + rest.cwiseProduct(known.lower).cwiseMin(rest.cwiseProduct(known.upper)).sum();
}

} // namespace dealrom
