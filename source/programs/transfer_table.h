#pragma once

#include <dealrom/online/state_space.h>

#include <ostream>

namespace dealrom {

/// Writes a transfer function as CSV, with a row for each frequency. `range` is "F", or "FROM:TO:N" for so many that
/// are spread evenly in their logarithm. Throws an InputError if it is neither.
void write_transfer_table(const online::StateSpace &system, const std::string &range, const std::string &status,
                          std::ostream &out);

} // namespace dealrom
