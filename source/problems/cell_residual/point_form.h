#pragma once

#include "core/plugins.h"
#include "forms/domain.h"
#include "forms/setting.h"

namespace dealrom::cell_residual {

/// A plugin's residual at one point, as the formulas f₀ and f₁ in  f₀ v + f₁ · grad v: for each of its fields f₀, and
/// then on cells each component of f₁.
///
/// Trials show whether it is affine in the fields. If so, its factors are written as sums of as few functions as there
/// are, with the coefficients themselves before any call of the plugin. It is collective.
std::vector<Expression> point_form(const PluginItem &problem, const std::vector<Expression> &coefficients,
                                   const Domain &domain, const Setting &setting);

} // namespace dealrom::cell_residual
