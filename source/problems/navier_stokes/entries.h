#pragma once

#include "forms/setting.h"

namespace dealrom::navier_stokes {

struct Boundary {
  enum Kind { moving, open, slip };

  Entry title;
  Kind kind = moving;
  std::vector<Datum> velocity; ///< Of one that moves, or that is a wall.
  Datum pressure;              ///< Of an open one.
};

/// The `Flow` subsection.
struct FlowEntries {
  /// Its components come after so many others. It offers their names to all formulas.
  FlowEntries(Setting &setting, int first);

  /// All that the flow's equations depend on.
  std::vector<Expression> formulas() const;

  const int first;
  std::vector<std::string> components{"ux", "uy", "uz"};
  Entry title, element, solid_regions;
  Datum viscosity, density;
  std::vector<Datum> force, initial;
  std::vector<std::optional<Datum>> exact; ///< For each of its components, and for the pressure.
  bool convects = true, picard = false, taylor_hood = false;
  std::optional<bool> checks_stability;
  std::vector<Boundary> boundaries;

private:
  void offer_names(Setting &setting) const;
};

} // namespace dealrom::navier_stokes
