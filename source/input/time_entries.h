#pragma once

#include "core/log.h"
#include "core/time_scheme.h"
#include "input/input.h"

namespace dealrom {

/// Reads the `Time` subsection.
TimeGrid read_time_grid(Section &section, const Symbols &symbols, Log &log);
/// Its `Spin-up`, given the grid that it has stated.
double read_spin_up(Section &section, const Symbols &symbols, const TimeGrid &grid);

} // namespace dealrom
