#pragma once

#include "reductors/reductor.h"

namespace dealrom {

/// What a study finds out about a harmonic model, at the nominal values of its other parameters.
struct Response {
  /// It warns of resonances that nothing damps. Without a reduced model there is no curve. Collective.
  Response(const FullModel &model, const ReducedModel *reduced, Log &log);

  /// With a column `frequency`, and one for each quantity.
  std::string table(const std::vector<std::string> &names) const;

  std::optional<Vector> resonances; ///< The full model's natural frequencies within the range, if it has an inertia.
  Vector frequencies;               ///< Evenly spread, and closer about the resonances.
  Matrix quantities;                ///< Of the reduced model, with a column for each of those.
};

} // namespace dealrom
