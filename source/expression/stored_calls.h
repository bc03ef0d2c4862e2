#pragma once

#include "expression/expression.h"

namespace dealrom {

/// The formula for a call that only `Expression::text` writes: a mean over time, a generated signal, a piecewise
/// function, a plugin's residual or a plugin's derivative. Nothing if there is no such word, or if the arguments do not
/// fit it.
std::optional<Expression> read_stored_call(const std::string &word, std::vector<Expression> arguments);

} // namespace dealrom
