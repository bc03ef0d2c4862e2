#pragma once

#include "reductors/reductor.h"

namespace dealrom {

/// Has a reductor's models give the general quantities too, at a cost that does not depend on the mesh.
///
/// Functionals are projected. Nonlinear terms get an empirical quadrature, and a maximum the few places at which it
/// ever lies. Both are learnt from reduced solutions, so they serve every method and take no full solve.
std::unique_ptr<Reductor> with_outputs(std::unique_ptr<Reductor> reductor, const ReductionContext &context);

} // namespace dealrom
