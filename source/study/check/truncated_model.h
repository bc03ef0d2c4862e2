#pragma once

#include "online/reduced_model.h"

namespace dealrom {

/// The entries of a model's state that remain with the leading `share` of each field's modes. A multiplier keeps all
/// its modes and supremizers.
std::vector<Index> leading_entries(const ReducedModel &model, double share);

/// The model on those entries alone. An error bound stays one.
ReducedModel truncated_model(const ReducedModel &model, const std::vector<Index> &entries);

} // namespace dealrom
