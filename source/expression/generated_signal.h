#pragma once

#include "expression/expression.h"

namespace dealrom {

/// The signals that an input is trained and checked on. A `code` in (0, 1] picks one of them, so a sample that holds a
/// code describes a whole run.
///
/// A signal stays between `lower` and `upper`, and is never steeper than their distance over `shortest`. It holds
/// levels and ramps between them, at a pace of its own between `shortest` and `longest`. The code 1 holds `upper`.
struct GeneratedSignal {
  /// Of an `Operation::signal`.
  static GeneratedSignal of(const Expression &call);
  Expression call(const Expression &time, const Expression &code) const;

  double operator()(double time, double code) const;
  double steepest() const { return (upper - lower) / shortest; }

  int input = 0; ///< Its number. Inputs have different signals under one code.
  double lower = 0, upper = 0, shortest = 1, longest = 1;
  int order = 0; ///< Of the derivative in time that is meant.
};

/// A number in (0, 1) that is unrelated to any other seed's, and the same on every machine.
double scrambled(double seed, int salt);

/// The numbers of the inputs that a formula names.
std::vector<int> inputs_in(const Expression &formula);

} // namespace dealrom
