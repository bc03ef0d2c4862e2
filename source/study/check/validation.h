#pragma once

#include "study/results.h"

namespace dealrom {

/// Checks a trained model at random samples, at its hardest ones and at the nominal point, and enriches it for as long
/// as that finds a miss. `show_full` sees the nominal full solution, perhaps more than once.
void check_and_enrich(Reductor &reductor, FieldOutput &output, const StateVisitor &show_full, Results &results);

/// Scales the estimates in the results, and returns the factors for the saved model, by the true errors that the check
/// has seen.
Calibration calibrate(Results &results);

} // namespace dealrom
