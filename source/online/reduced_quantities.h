#pragma once

#include "core/time_stepper.h"
#include "online/projected_operators.h"
#include "online/vibration_solver.h"

#include <list>

namespace dealrom {

/// Gives a reduced model's quantities, level after level. It allocates nothing after its first use. The model must
/// outlive it.
class ReducedQuantities {
public:
  explicit ReducedQuantities(const ReducedModel &model);

  /// The values must outlive their use.
  void set_sample(const double *sample);
  /// Every level must be seen, in order.
  void see(int level, const ConstVectorRef &state) { rates.see(level, state); }
  /// At the last of those. They are valid until the next call.
  const Vector &values();
  /// At any state with these rates, after the sample's values for weights in time have changed.
  const Vector &values(const Rate &rate, const Rate &acceleration);

private:
  struct Part {
    Part(const Output &output, int state_size);
    const Output &output;
    ProjectedOperators sum;
    std::optional<PointKernel> peak;
    Vector rows;
  };
  const Vector &read(const Rate &rate, const Rate &acceleration);
  double value_of(Part &part, const Rate &rate, const Rate &acceleration);
  double natural_frequency(int mode);

  const ReducedModel &model;
  const double *parameters = nullptr;
  LevelRates rates;
  std::list<Part> parts;
  Vector result, change;
  std::optional<VibrationSolver> vibration;
  const Vector *frequencies = nullptr; ///< At this sample, once they are known.
};

/// For the states of all levels, with a column for each.
Matrix quantities_along(const ReducedModel &model, const Vector &sample, const Matrix &states);

} // namespace dealrom
