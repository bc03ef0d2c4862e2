#pragma once

#include "online/reduced_model.h"

namespace dealrom {

/// Widens the estimate of a model's initial error for a start whose modes differ by `change`, which has a column for
/// each of that error's weights.
void add_initial_error(Estimator &estimator, const ReducedModel &model, const Matrix &change);

} // namespace dealrom
