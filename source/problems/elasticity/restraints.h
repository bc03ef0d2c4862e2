#pragma once

#include "forms/forms.h"
#include "problems/elasticity/entries.h"

namespace dealrom::elasticity {

/// States a solid's boundary conditions, and returns a law for each component. `area` is that of its material's
/// response. It refuses a body that is free to move, unless its inertia holds it. Collective.
std::vector<FluxLaw> state_boundaries(Forms &forms, const Solid &solid, const Tensor &area, const Setting &setting);

} // namespace dealrom::elasticity
