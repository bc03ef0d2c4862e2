#pragma once

#include "expression/evaluator.h"
#include "input/parameter_space.h"

namespace dealrom {

/// What a saved model knows of a mesh that parameters move. Its formulas are in the parameters and in the attributes of
/// places on the unmoved mesh.
struct ReducedShape {
  /// Where some places lie at a sample, with three coordinates in each column.
  Matrix moved(const Places &places, const double *sample) const;
  /// The numbers of those that move it, among so many parameters.
  std::vector<int> parameters_among(int n_parameters) const;

  std::vector<Expression> position; ///< Three formulas.
  Expression soundness;             ///< Positive unless the mesh is folded there.
  Places witnesses;                 ///< The places that fold first.
};

/// "(0.1, 0.25) in region 2", for one row of some places.
std::string describe_place(const ConstMatrixRef &place, int dimension);

/// Refuses samples at which the mesh folds. Training has searched the parameters' ranges, so it looks only at samples
/// beyond those. Give each thread its own.
class FoldGuard {
public:
  /// Both must outlive it.
  FoldGuard(const ReducedShape &shape, const ParameterSpace &parameters);

  bool folds(const double *sample);
  /// Throws a ComputationError if it does.
  void check(const double *sample);

private:
  const ReducedShape &shape;
  const ParameterSpace &parameters;
  Evaluator evaluator;
  Vector values;
};

} // namespace dealrom
