#pragma once

#include "model/full_system.h"

namespace dealrom {

/// How small disturbances of a steady flow develop, at one sample. It is collective.
class FlowStability {
public:
  /// A disturbance that goes as exp(rate · t).
  struct Disturbance {
    std::complex<double> rate = -infinity;
    Vector shape;
  };
  struct Finding {
    bool grows() const { return fastest.rate.real() > 0; }

    Disturbance fastest;
    /// The slowest to fade of those that do not oscillate, if the flow feeds it: another steady state may lie that way.
    std::optional<Vector> soft_direction;
  };

  FlowStability(const FullModel &model, const Vector &sample);

  /// Arnoldi's method on (J + s M)⁻¹ M, with a shift s near the flow's own frequencies. It finds the disturbances that
  /// stand out, so it can prove a flow unstable, but not stable.
  Finding judge(const Vector &state);
  /// Another solution, if Newton's method finds one from far along a direction.
  std::optional<Vector> other_state(const Vector &state, const Vector &direction);
  /// Whether two solutions differ by more than their errors.
  bool differ(const Vector &state, const Vector &other);

private:
  double shift_for(const Vector &state) const;
  Vector mass_times(const ConstVectorRef &vector);
  /// The rate at which the viscosity alone would damp a disturbance.
  double viscous_rate(const Vector &shape) const;

  const FullModel &model;
  const int partner;
  FullSystem system;
};

} // namespace dealrom
