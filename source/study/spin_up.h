#pragma once

#include "core/log.h"
#include "model/full_model.h"

namespace dealrom {

/// Runs a model from its initial state for so long, at its nominal point and with its data held as they are at t = 0.
/// The state that it reaches becomes the initial state of every sample.
void spin_up(FullModel &model, double duration, Log &log);

} // namespace dealrom
