#pragma once

#include "algebra/communicator.h"

namespace dealrom {

/// Every entry with its default and its help, as the Markdown of doc/reference.md.
std::string parameter_reference(const Communicator &comm);

} // namespace dealrom
