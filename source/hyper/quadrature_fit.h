#pragma once

#include "forms/term.h"

namespace dealrom {

/// A reduced state at which a term is to be right.
struct Probe {
  /// The last of some states that follow each other, with the factors of a rate.
  static Probe of(const Rate &rate, const Vector &sample, Index size);

  double time = 0;
  Vector sample;
  Matrix states;  ///< The state itself comes last.
  Vector factors; ///< Of its rate, if it has one.
  double weight = 1;
  std::optional<Vector> base = {}; ///< A state whose values are subtracted.
};

/// The error of a term at some probes is the length of  weight · mixᵀ · (its error in the tested equations).
struct ProbeFamily {
  std::vector<Probe> probes;
  Matrix mix;
};

/// A term's functions for states in the span of a basis, seen through a pool: a few thousand of their places, which are
/// drawn where they matter. Each probe is evaluated on the whole mesh and then dropped, so the memory is that of the
/// basis and a few vectors. The functions must all have the same places. It is collective.
class PooledFunctions {
public:
  PooledFunctions(Term::Functions &functions, const Communicator &comm, const ConstMatrixRef &basis)
      : functions(functions), comm(comm), basis(basis) {}

  /// Energy-conserving sampling and weighting (ECSW), on points: a few places with
  /// positive weights, at which the errors' squares add up to no more than 1. The exact integrals are those of the
  /// whole mesh. The pool grows if it cannot give them.
  ReducedTerms fit(const ConstMatrixRef &tests, const std::vector<ProbeFamily> &families, Index max_points);

  /// For an error estimate: the term as a whole vector, fitted to its values at a few places. Directions are left out
  /// that are below `cutoff` relative to the largest. `test` gives the reduced coordinates of such vectors.
  ReducedTerms interpolate(const std::vector<Probe> &probes, double cutoff, Index max_rank,
                           const std::function<Matrix(const ConstMatrixRef &)> &test);

private:
  class Constraints;

  std::vector<Vector> values(const Probe &probe) const;
  Vector dual(const std::vector<Vector> &values) const;
  /// Returns whether it has taken all places that count.
  bool draw(const ConstMatrixRef &tests, const ProbeFamily &family, double size);
  /// At the pool, one function below the other.
  Vector pooled(const std::vector<Vector> &values) const;
  ReducedTerms reduce(const std::vector<Index> &chosen, const Matrix &weights) const;

  Term::Functions &functions;
  const Communicator &comm;
  const ConstMatrixRef basis;
  Rows pool;
  Vector multiplicities, preference; ///< Of the pool's places. The first is how many each stands for.
};

} // namespace dealrom
