#pragma once

#include "reductors/reductor.h"
#include "reductors/saddle/basis.h"

namespace dealrom {

/// Gives a reduced flow an error indicator: its exact residual, tested with the Stokes flows that a few random forces
/// and sources of volume drive. Were the flow a Stokes flow at the nominal parameters, those numbers would be the
/// error's products with the forces and sources, and their mean square its squared L2 norm.
void add_residual_sketch(SaddleBasis &source, const Goals &goals, Reduction &reduction);

} // namespace dealrom
