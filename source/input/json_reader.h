#pragma once

#include "input/input.h"

namespace dealrom {

/// Adds the entries of a JSON file to `root`, whose origin names the file. It may have any form that deal.II's
/// ParameterHandler writes: short or with each entry's description, and with plain or mangled names.
void read_json_parameters(const std::string &text, Section &root);

} // namespace dealrom
