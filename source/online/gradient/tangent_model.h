#pragma once

#include "online/reduced_model.h"

namespace dealrom {

/// The model whose state is that of `model` joined with its derivative in one parameter, and whose quantities are the
/// derivatives of `model`'s. The schemes commute with differentiation, so these are exact for the discrete model.
ReducedModel tangent_model(const ReducedModel &model, int parameter);

} // namespace dealrom
