#pragma once

#include <dealrom/online/inputs.h>

#include <istream>
#include <memory>

namespace dealrom {

/// Reads a table with a column t and one for each input, as a `SampleTable`, into a run. Faults are InputErrors that
/// name the row. Returns what the user should know of it.
std::vector<std::string> read_signals(std::unique_ptr<std::istream> text, const std::string &file,
                                      const std::vector<online::Input> &inputs, online::Run &run);

} // namespace dealrom
