#pragma once

#include "expression/expression.h"

namespace dealrom {

/// A continuous function of a variable whose derivative is the formula, with all its jumps and narrow peaks.
///
/// It is exact for polynomials, tables, exponentials and Gaussians, and between the points where a comparison switches
/// from one of those to another. Any other function of the variable, or of one affine function of it, is tabulated to
/// ten digits. Nothing is returned if other variables stand in it in a way that fits neither.
std::optional<Expression> antiderivative(const Expression &formula, Variable variable);

} // namespace dealrom
