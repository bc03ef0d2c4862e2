#pragma once

#include "online/reduced_model.h"

namespace dealrom {

// A model as one JSON text with its arrays inside, for a reader that has no HDF5. It has no estimate and no mesh, and
// is read only by the release that wrote it.

/// Throws an InputError if the model calls a plugin or a program.
std::string model_as_json(ReducedModel model);
ReducedModel model_from_json(const std::string &text);

} // namespace dealrom
