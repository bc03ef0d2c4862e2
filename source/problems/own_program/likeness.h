#pragma once

#include "forms/terms.h"
#include "problems/own_program/bound_program.h"

namespace dealrom::given {

/// Adds a program's workers to its affine terms, with a likeness of their Jacobian for the energy product. `start`
/// holds the program's initial values with their constrained entries. A steady problem's first guess is changed from
/// those by the extension of what they lack of the boundary values.
void add_workers(const BoundProgram &program, const Combination &start, const Setting &setting, Terms &terms);

} // namespace dealrom::given
