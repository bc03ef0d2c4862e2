#pragma once

#include "forms/forms.h"

namespace dealrom {

enum class Stabilisation { automatic, supg, none };

/// One component's equation in its strong form:  capacity u' − div diffusive + div carried + Σ others = 0.
struct Transport {
  int component = 0;
  std::optional<Datum> capacity;
  std::vector<Datum> velocity; ///< What `others` convect it with.
  std::vector<Expression> diffusive, carried;
  std::vector<Datum> others;
  Entry entry; ///< That of the Stabilisation.
};

/// Tests the equation once more, with τ b · grad v (SUPG). doc/equations.md gives b and τ.
/// With `none`, it only warns of a cell Péclet number above 1. It is collective.
void stabilise(Forms &forms, const Transport &equation, Stabilisation kind, const Setting &setting);

} // namespace dealrom
