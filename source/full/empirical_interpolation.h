#pragma once

#include "core/combination.h"
#include "core/evaluator.h"
#include "full/setting.h"

namespace dealrom {

struct Interpolation {
  Combination terms; ///< Each weight is the datum at one place.
  bool exact = true; ///< The datum has finite rank, up to rounding.
};

/// Interpolates a function of place, time and parameters between its values at a few places. It goes through every time
/// at which the scheme needs the datum, and through random samples until many in a row have needed no new place.
/// Throws an InputError if that takes too many places.
Interpolation interpolate_empirically(const Datum &datum, const Places &places, const Setting &setting);

} // namespace dealrom
