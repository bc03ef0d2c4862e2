#pragma once

#include "forms/terms.h"
#include "problems/reaction_diffusion/fields.h"

namespace dealrom::reaction_diffusion {

/// States the fields' equations as integrands, and returns their terms.
Terms terms_of(const std::vector<Field> &fields, const Setting &setting,
               std::shared_ptr<const Discretisation> discretisation);

} // namespace dealrom::reaction_diffusion
