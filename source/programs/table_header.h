#pragma once

#include <dealrom/core/parameter.h>
#include <vector>

namespace dealrom {

/// A heading without a leading '#', and without a unit in brackets after it.
std::string bare_heading(const std::string &heading);

/// The parameter that a heading names, or −1. Letter case counts only where it tells two parameters apart.
int parameter_named(const std::string &heading, const std::vector<Parameter> &parameters);

/// Whether a heading that names no parameter looks like a slip for this name.
bool is_near_miss(const std::string &heading, const std::string &name);

/// The names, changed where they repeat one another or one of those that are `taken`.
std::vector<std::string> distinct_names(std::vector<std::string> names, const std::vector<std::string> &taken);

} // namespace dealrom
