#pragma once

#include "expression/combination.h"
#include "expression/evaluator.h"
#include "forms/data/data_record.h"
#include "forms/setting.h"

namespace dealrom {

struct Interpolation {
  Combination terms;          ///< Each weight is the datum at one place.
  bool exact = true;          ///< The datum has finite rank, up to rounding.
  SeparationCheck check = {}; ///< Unless it is free of parameters, and so has been checked at all times.
};

/// A formula at one row of some Places.
Expression at_place(const Expression &formula, const Matrix &place);

/// Whether a formula has a jump or a kink that variables of these kinds move.
bool has_moving_edge(const Expression &formula, unsigned kinds);

/// Interpolates a function of place, time and parameters between its values at a few places. It goes through random
/// samples and times until many in a row have needed no new place, and then through every time of the scheme at some
/// more samples. Throws an InputError if that takes too many places.
Interpolation interpolate_empirically(const Datum &datum, const Places &places, const Setting &setting);

} // namespace dealrom
