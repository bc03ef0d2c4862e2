#pragma once

#include "core/log.h"
#include "model/full_system.h"

namespace dealrom {

/// By the model's own solver. The system must be at its sample.
Vector own_steady_solution(FullSystem &system);

/// Holds that solver against ours, for a steady solve or the first step at one sample. It warns if they differ by more
/// than the tolerance, and throws an InputError if they plainly solve different equations.
void check_own_solver(const FullModel &model, double tolerance, Log &log);

} // namespace dealrom
