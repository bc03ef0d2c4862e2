#pragma once

#include "reductors/reductor.h"

namespace dealrom {

/// For a steady nonlinear model: a sentence that says so if the solution at one sample continues to another stable
/// solution at a second sample than the full model finds there. Otherwise it is empty. The reduced model looks for such
/// pairs, and the full one confirms them.
std::string describe_branches(const ReductionContext &context, const Reduction &reduction);

} // namespace dealrom
