#pragma once

#include <stdexcept>

namespace dealrom {

/// The input is at fault: a file, an entry or an argument. The message names the place and the cure.
class InputError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// The input was accepted, but the computation failed: no convergence, a singular matrix, a failed write.
class ComputationError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

} // namespace dealrom
