#pragma once

#include "model/full_model.h"
#include "online/reduced_model.h"

namespace dealrom {

/// Adds a model's nonlinear terms, which must be quadratic, exactly: for states in the span of `basis`, and tested with
/// `tests`. A term's constant and linear parts join the load and the stiffness terms.
void add_quadratic_terms(const FullModel &model, const ConstMatrixRef &basis, const ConstMatrixRef &tests,
                         ProjectedEquations &equations);

} // namespace dealrom
