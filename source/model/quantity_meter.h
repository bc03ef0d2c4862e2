#pragma once

#include "core/time_stepper.h"
#include "model/full_model.h"

namespace dealrom {

/// How large the general quantities' parts are, with a row for each quantity. It stands in for a spread where there is
/// none.
struct QuantitySizes {
  void widen(const QuantitySizes &other);

  Vector levels; ///< What the solvers' relative errors refer to.
  Vector ranges; ///< What a quantity that never changes is judged on.
};

/// Gives the quantities of a full solution, a few levels at a time. It is collective.
class QuantityMeter {
public:
  QuantityMeter(const FullModel &model, Vector sample);

  /// Takes the next levels, and returns a column for each. Throws a ComputationError if a value is not finite.
  Matrix add(const ConstMatrixRef &states);
  /// The same for coordinates in a basis.
  Matrix add(const ConstMatrixRef &basis, const ConstMatrixRef &coordinates);

  QuantitySizes sizes;            ///< The largest so far.
  bool skips_frequencies = false; ///< Natural frequencies, which cost more than a solve, are then zero.

private:
  double value_of(const GeneralQuantity &quantity, const Rate &rate);
  double polar_of(const GeneralQuantity &quantity, const Rate &rate);
  /// Of each entry's field.
  Vector largest_entries(const ConstVectorRef &state) const;
  double sum_of(const GeneralQuantity &quantity, const Rate &rate);
  double peak_of(const GeneralQuantity &quantity, const Rate &rate);
  void note(int q, double level, double range);

  const FullModel &model;
  const Vector sample;
  LevelRates rates;
  int next_level = 0;
};

} // namespace dealrom
