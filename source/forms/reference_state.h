#pragma once

#include "forms/integrand_term.h"
#include "forms/terms.h"

namespace dealrom {

// Where the coefficients name the fields, no fixed matrix says how stiff the equations are, and zero may be no state
// that they allow. These functions are collective.

/// The harmonic extensions of some values at a component's prescribed nodes, at its free ones. The others get zero.
Matrix harmonic_inside(const Terms &terms, int component, const ConstMatrixRef &prescribed, const Setting &setting);

/// Gives some components of a steady problem a first guess: the harmonic extension of their prescribed values or, if
/// they have none, the uniform level above 1 at which their sources and losses balance.
void guess_start(Terms &terms, const std::vector<int> &components, const Setting &setting);

/// The first component whose equations are not finite at the nominal start, if any.
std::optional<int> undefined_at_start(const Terms &terms, const Setting &setting);

/// Adds the terms' `likeness` at the nominal start, as terms of weight zero that count only in the energy product and
/// in the nominal mass matrix.
void add_likenesses(Terms &terms, const std::vector<std::shared_ptr<IntegrandTerm>> &principal, const Setting &setting);

} // namespace dealrom
