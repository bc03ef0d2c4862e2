#pragma once

#include "forms/data/separation.h"

namespace dealrom {

/// Some times and samples at which weights are checked: the nominal point, corners and others, at times across the run.
class Probes {
public:
  explicit Probes(const Setting &setting);

  double least(const Expression &weight) const;
  /// At the nominal parameters, averaged over time.
  double nominal(const Expression &weight) const;

  std::vector<double> times;
  std::vector<Vector> samples;
};

/// How a separated coefficient k(x; t, μ) compares with its nominal self k̄(x).
struct CoefficientRange {
  /// With `by_pieces` it also looks whether k/k̄ takes only a few forms, as on a mesh that is stretched in pieces.
  CoefficientRange(const Separated &coefficient, Index n_places, const Probes &probes, const Communicator &comm,
                   bool by_pieces);

  /// lower · k̄ ≤ k ≤ upper · k̄ at every place, for all t and μ. Nothing is known if k̄ is negative somewhere.
  std::optional<Expression> lower, upper;
  double least_lower = -1;            ///< At the probes.
  double least_nominal = 0;           ///< Of k̄.
  std::vector<double> least_nominals; ///< Of each datum in k̄.
};

/// The least value of a datum at some probes, and where it has that, as in ", at k = 1". It must be finite.
std::pair<double, std::string> least_at_probes(const Datum &datum, const Places &places, const Probes &probes,
                                               const Setting &setting);
/// Throws an InputError if a datum is negative at some probe or, if `strictly`, zero.
void require_nonnegative(const Datum &datum, const Places &places, const Probes &probes, const Setting &setting,
                         bool strictly = false);

} // namespace dealrom
