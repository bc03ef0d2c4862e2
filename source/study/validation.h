#pragma once

#include "study/results.h"

namespace dealrom {

/// Checks a trained model on fresh samples and at the nominal point, and enriches it for as long as that finds a miss.
void check_and_enrich(Reductor &reductor, FieldOutput &output, Results &results);

} // namespace dealrom
