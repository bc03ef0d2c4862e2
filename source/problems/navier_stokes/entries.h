#pragma once

#include "forms/setting.h"

namespace dealrom::navier_stokes {

struct Boundary {
  Entry title;
  std::vector<Datum> velocity; ///< Empty for an outflow.
};

/// The `Flow` subsection.
struct FlowEntries {
  /// It sets the degree too.
  explicit FlowEntries(Setting &setting);

  Entry title, element;
  Datum viscosity;
  std::vector<Datum> force;
  std::vector<std::optional<Datum>> exact; ///< For each component.
  bool convects = true, picard = false, taylor_hood = false;
  std::vector<Boundary> boundaries;
};

} // namespace dealrom::navier_stokes
