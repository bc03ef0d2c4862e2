#pragma once

#include "core/algebra.h"

namespace dealrom::report {

/// Ones in the pixels of some evenly spread streamlines, each with an arrow. The two images give the velocity in
/// pixels, along their rows' and their columns' index, and are NaN outside the mesh.
IndexMatrix streamlines(const Matrix &across, const Matrix &down);

} // namespace dealrom::report
