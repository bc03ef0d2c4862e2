#pragma once

#include "forms/forms.h"
#include "problems/reaction_diffusion/fields.h"

namespace dealrom::reaction_diffusion {

/// States the equations of fields that come first among the components, and returns their laws.
std::vector<FluxLaw> state_fields(Forms &forms, const std::vector<Field> &fields, const Setting &setting);

/// The terms of a problem that has no other equations.
Terms terms_of(const std::vector<Field> &fields, const Setting &setting,
               std::shared_ptr<const Discretisation> discretisation);

} // namespace dealrom::reaction_diffusion
