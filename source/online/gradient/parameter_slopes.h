#pragma once

#include "online/reduced_model.h"

namespace dealrom {

/// Passes a quantity's derivatives in some weights on to the parameters.
class WeightSlopes {
public:
  WeightSlopes(const std::vector<Expression> &weights, const ParameterSpace &space);

  /// `of_weights` has a row for each weight, and a column for each time.
  void add(const ConstVectorRef &times, const double *sample, const ConstMatrixRef &of_weights, VectorRef gradient);

  bool vary_in_time = false;
  std::vector<int> used; ///< The weights that have a parameter.

private:
  std::vector<std::pair<int, int>> slopes; ///< A weight and a parameter.
  Evaluator evaluator;
};

/// Adds zᵀ ∂R/∂μ to a gradient, for the parts R of some equations and their duals z. States and duals have a column for
/// each time. The equations must outlive it.
class EquationSlopes {
public:
  static bool suit(const ProjectedEquations &equations, const ParameterSpace &space);

  EquationSlopes(const ProjectedEquations &equations, const ParameterSpace &space);

  /// The values must outlive their use.
  void set_sample(const double *given) { sample = given; }

  /// Of what `ProjectedOperators::evaluate` gives.
  void add(const ConstVectorRef &times, const ConstMatrixRef &states, const ConstMatrixRef &duals, VectorRef gradient);
  void add_mass(const ConstMatrixRef &rates, const ConstMatrixRef &duals, VectorRef gradient);
  void add_storage(const Rate &rate, const ConstVectorRef &dual, VectorRef gradient);

private:
  void add_affine(const std::vector<AffineTerm> &terms, WeightSlopes &weights, const ConstVectorRef &times,
                  const ConstMatrixRef &states, const ConstMatrixRef &duals, VectorRef gradient);

  const ProjectedEquations &equations;
  const double *sample = nullptr;
  WeightSlopes of_mass, of_stiffness, of_load;
  std::vector<std::unique_ptr<ReducedTerm::Slopes>> nonlinear, storing;
  Matrix minus_loads, transposed, product, of_weights;
};

} // namespace dealrom
