#pragma once

#include "expression/expression.h"

#include <map>
#include <string>
#include <vector>

namespace dealrom {

/// A function that is written in terms of the basic operations. With zero `n_arguments` it takes any number.
struct Macro {
  std::size_t n_arguments;
  Expression (*expand)(const std::vector<Expression> &);
};

const std::map<std::string, Macro> &macros();

/// The basic functions, the macros and those of plugins.
std::vector<std::string> function_names();
bool is_function(const std::string &name);

} // namespace dealrom
