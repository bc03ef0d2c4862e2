#pragma once

#include "model/full_model.h"
#include "hyper/point_selection.h"
#include "online/reduced_model.h"

namespace dealrom {

/// A model's cell residual as `weights` times some of its rows, for states in the span of `basis`.
CellTerm sample_cell_residual(const FullModel &model, const Rows &rows, const ConstMatrixRef &basis, Matrix weights);

} // namespace dealrom
