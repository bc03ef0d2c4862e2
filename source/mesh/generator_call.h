#pragma once

#include "core/log.h"
#include "input/input.h"

namespace dealrom {

/// A call of a function of deal.II's GridGenerator. deal.II checks the arguments only in its debug library, so they are
/// checked here for all the functions of its version 9.4.
struct GeneratorCall {
  /// Throws an InputError that names the argument at fault.
  static GeneratorCall read(const Entry &name, const Entry &arguments, int dimension, const Symbols &symbols, Log &log);

  Entry name;
  std::string arguments; ///< With numbers in place of expressions.
  std::string advice;    ///< For when deal.II refuses it.
  /// The numbers of each argument. A flag is 0 or 1.
  std::vector<std::vector<double>> values;
  double least_cells = 1;
  /// Whether it is a 3D shell that is to be coloured. We do that, and `arguments` then lacks the flag.
  bool colours_shell = false;
};

} // namespace dealrom
