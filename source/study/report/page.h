#pragma once

#include "forms/setting.h"
#include "study/results.h"

namespace dealrom::report {

/// The text of report.html, which needs no other file. It is collective.
std::string page(const Results &results, const FieldOutput &output, const Setting &setting, const std::string &title,
                 const std::string &description);

} // namespace dealrom::report
