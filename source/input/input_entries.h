#pragma once

#include "core/time_scheme.h"
#include "input/parameter_space.h"

namespace dealrom {

/// What the `Input NAME` subsections say beside that which a model keeps.
struct InputEntries {
  Entry heading;
  std::optional<bool> is_current; ///< Of its pin in a circuit, if the file says so.
};

/// Adds the inputs to `space`, with the parameter that picks their signals, and defines their names in `symbols`. An
/// open step of the grid becomes short enough for a `Shortest time`.
std::vector<InputEntries> read_inputs(Section &input, ParameterSpace &space, TimeGrid &grid, Symbols &symbols);

} // namespace dealrom
