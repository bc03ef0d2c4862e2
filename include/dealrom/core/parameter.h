#pragma once

#include <string>

namespace dealrom {

/// A number that a model can be asked about, and the range that it was trained on.
struct Parameter {
  std::string name;
  double lower = 0;
  double upper = 0;
  double nominal = 0;
  bool logarithmic = false; ///< Whether samples are spread evenly in the logarithm.
};

} // namespace dealrom
