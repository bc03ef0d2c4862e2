#pragma once

#include "online/reduced_model.h"

namespace dealrom {

/// x' = A x + B u and y = C x + D u, where u holds the inputs and then a one. doc/systems.md derives it.
struct LinearSystem {
  /// Why a trained model has no such form, and what to do. Empty if it has.
  static std::string objection(const ReducedModel &trained);
  /// At a sample of the user's own parameters. Throws an InputError with that objection.
  LinearSystem(const ReducedModel &trained, const double *sample);

  Matrix a, b, c, d;
  Matrix start;             ///< Takes u at t = 0 to x.
  std::vector<int> outputs; ///< The numbers of the quantities that y holds.
  bool is_diagonal = false; ///< A is so if the model is symmetric and of first order.
};

/// Whether an output is a sum of terms that are linear in the state and in its rates.
inline bool is_linear(const Output &output) {
  return !output.peak && output.sum.linear() && output.reading == Reading::plain;
}

} // namespace dealrom
