#pragma once

#include "input/input.h"

namespace dealrom {

/// Reads the `Table` subsections, and defines their names. Returns the files that they name.
std::vector<std::filesystem::path> read_tables(Section &input, Symbols &symbols);

} // namespace dealrom
