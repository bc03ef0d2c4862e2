#pragma once

#include "study/variants.h"

namespace dealrom {

// What the program chooses where the `Time` subsection is silent. doc/methods.md gives the rules.

/// Before assembly: an L-stable scheme if the data switch.
void choose_scheme(Setting &setting);

/// Whether Crank–Nicolson would ring from the model's start.
bool start_is_rough(const FullModel &model);

/// The number of steps that resolves the solution, at the nominal point and at some corners.
int resolving_steps(const Variants &variants);

} // namespace dealrom
