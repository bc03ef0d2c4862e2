#pragma once

#include "forms/data/coefficient_range.h"

namespace dealrom {

// Warnings of data that a mesh cannot represent. The functions are collective.

/// A layer or a jump inside cells that changes a coefficient's integral by more than a few per cent. For one that
/// `conducts`, the integral of its inverse counts too, as that is a layer's resistance.
void warn_of_thin_layers(const Datum &coefficient, const Patches &patches, const Setting &setting, bool conducts);

/// A spot in an initial value that its values at the nodes miss.
void warn_of_missed_start(const Datum &initial, const Patches &patches, const Setting &setting);

} // namespace dealrom
