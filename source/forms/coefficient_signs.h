#pragma once

#include "forms/coefficient.h"

namespace dealrom {

/// Whether the coefficients, as a matrix between the unknowns, are symmetric at every point, and whether their
/// symmetric part is positive semidefinite. Each may be off by the share `noise` of the largest.
std::pair<bool, bool> signs_of(const Coefficients &list, const std::vector<int> &columns, const Matrix &values,
                               double noise = 0);

} // namespace dealrom
