#pragma once

#include "core/algebra.h"
#include "expression/expression.h"

namespace dealrom {

/// The vector Σ weights[q] · vectors.col(q), with weights that depend on time and parameters alone.
struct Combination {
  std::vector<Expression> weights;
  Matrix vectors;

  int size() const { return count(weights); }

  /// Adds a term, merging it with one of the same weight.
  void add(const Expression &weight, const ConstVectorRef &vector) {
    for (int q = 0; q < size(); ++q)
      if (weights[q].same_as(weight)) {
        vectors.col(q) += vector;
        return;
      }
    weights.push_back(weight);
    append_columns(vectors, vector);
  }
};

/// The weights of a list of terms.
template <typename Term>
std::vector<Expression> weights_of(const std::vector<Term> &terms) {
  std::vector<Expression> weights;
  weights.reserve(terms.size());
  for (const Term &term : terms)
    weights.push_back(term.weight);
  return weights;
}

} // namespace dealrom
