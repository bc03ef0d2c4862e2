#pragma once

#include "forms/terms.h"

namespace dealrom::given {

/// Finds the fields whose own block of the Jacobian at a state is small beside what they get back through the others:
/// its Schur complement. Returns, for each of those, the multiple of its L2 product that is as large as that
/// complement.
std::map<int, double> find_mixed_fields(const Setting &setting, const Vector &state, Terms &terms);

} // namespace dealrom::given
