#pragma once

#include "algebra/orthonormal_block.h"

namespace dealrom {

/// The extreme Ritz values of an operator, and the same moved outwards by their residuals. Once they have settled, the
/// spectrum lies between the latter.
struct SpectrumEnds {
  double least = 0, greatest = 0;
  double below = 0, above = 0;
  Vector vector; ///< Of the greatest, with unit length.
};

/// Lanczos's method for an operator that is symmetric in the inner product of `weigh`. It ends after `max_steps`, or
/// when `is_settled` says so, which is told the number of steps. It is collective.
SpectrumEnds spectrum_ends(const Communicator &comm, const Weigh &weigh, const Weigh &apply, Matrix start,
                           int max_steps, const std::function<bool(int, const SpectrumEnds &)> &is_settled);

} // namespace dealrom
