#pragma once

#include "forms/forms.h"
#include "problems/navier_stokes/entries.h"

namespace dealrom::navier_stokes {

/// States the conditions on a flow's boundaries, and holds it still in the `solid` regions. Returns a law for each
/// component of the velocity, without its flux. It is collective.
std::vector<FluxLaw> state_boundaries(Forms &forms, const FlowEntries &entries, const std::set<int> &solid,
                                      const Setting &setting);

/// What flows into an enclosed domain must flow out again, up to the error of interpolating at the nodes.
void check_balance(const Terms &model, const FlowEntries &entries, const Setting &setting);

} // namespace dealrom::navier_stokes
