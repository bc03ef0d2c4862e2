#pragma once

#include "input/input.h"

namespace dealrom {

/// Reads a file in the syntax of deal.II's ParameterHandler, keeping the line of each entry for later messages.
/// One that begins with '{' is read as its JSON.
Section read_parameter_file(const std::filesystem::path &file);

/// Reads such a file's text. `file` names it in messages and anchors its paths.
Section read_parameter_text(const std::string &text, const std::filesystem::path &file);

/// Applies "Mesh/Cells = 32, 32". `means` says in messages how it was given.
void apply_override(Section &input, const std::string &assignment, const std::string &means = "--set");

} // namespace dealrom
