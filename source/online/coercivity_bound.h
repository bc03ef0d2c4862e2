#pragma once

#include "expression/evaluator.h"

namespace dealrom {

/// What the successive constraint method knows of an operator A = Σ θ_q A_q, by Huynh, Rozza, Sen and Patera (2007).
/// For any v, the quotients y_q = vᵀ A_q v / vᵀ E v lie between `lower` and `upper`, and each column θ of `anchors` has
/// θ · y ≥ its entry of `constants`. All are scaled to a size of about one.
struct SuccessiveConstraints {
  std::vector<Expression> weights;
  Vector lower, upper;
  Matrix anchors;
  Vector constants;
};

/// Finds the least θ · y that those allow, by the simplex method on the dual programme. Any multipliers that are not
/// negative give a lower bound, so neither rounding nor an early end can make it wrong. It allocates nothing.
class CoercivityBound {
public:
  /// They must outlive it.
  explicit CoercivityBound(const SuccessiveConstraints &known);

  /// An α with A ≥ α E. It may be negative.
  double at(const double *sample);
  double of_weights(const ConstVectorRef &given);

private:
  /// Returns false at the optimum.
  bool pivot();

  const SuccessiveConstraints &known;
  const Index n_terms, n_anchors;
  Evaluator evaluator;
  /// A column for each term and one for the gains. The rows are the anchors, then each term's surplus and deficit, and
  /// last the values of the basic ones.
  Matrix tableau;
  Eigen::Matrix<Index, Eigen::Dynamic, 1> basic;
  Vector weights, rest;
};

} // namespace dealrom
