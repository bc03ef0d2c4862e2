#pragma once

#include "hyper/hyper_reduction.h"

namespace dealrom {

/// Adds a term that has `quadratic_parts` exactly, for states in the span of `basis`. Its constant and linear parts
/// join the load and the stiffness terms. Pairs of fields that it does not multiply are left out.
void add_quadratic_term(const FullModel &model, const Term &term, const ConstMatrixRef &basis, const Tester &test,
                        ProjectedEquations &equations);

} // namespace dealrom
