#pragma once

#include "online/file/model_layout.h"

namespace dealrom {

// These throw an `ArrayFile::Failure` unless all sizes and indices fit together.

void check_consistency(const ReducedModel &model);
void check_consistency(const FieldBasis &fields, const ReducedModel &model);

} // namespace dealrom
