#pragma once

#include "study/results.h"

namespace dealrom::report {

/// The text of report.html, which needs no other file. For the first rank alone.
std::string page(const Results &results, const FieldOutput &output, const std::string &title,
                 const std::string &description, const std::string &parameter_file);

} // namespace dealrom::report
