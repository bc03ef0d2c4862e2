#pragma once

#include "online/model_file.h"

namespace dealrom {

// Checksums catch accidents. These keep a file that some other program wrote from leading a solve out of bounds. They
// throw an `ArrayFile::Failure`.

void check_consistency(const ReducedModel &model);
void check_consistency(const FieldBasis &fields, const ReducedModel &model);

} // namespace dealrom
