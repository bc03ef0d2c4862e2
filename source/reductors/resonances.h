#pragma once

#include "model/full_model.h"
#include "online/reduced_model.h"

namespace dealrom {

// Samples of a harmonic model at which it resonates. Without damping they lie a little beside the pole.

/// At the full model's natural frequencies, for the nominal values of the other parameters. Collective.
std::vector<Vector> nominal_resonances(const FullModel &model);
/// At the peaks of a reduced model's response, for the other values of `sample`.
std::vector<Vector> reduced_resonances(const FullModel &model, const ReducedModel &reduced, Vector sample);

} // namespace dealrom
