#pragma once

#include "online/reduced_model.h"

namespace dealrom {

/// In Hz, from an eigenvalue 1/(ω² + shift) of the inertia against the shifted stiffness. A rigid motion has exactly 0.
double natural_frequency(double eigenvalue, double shift);

/// Gives the natural frequencies of a Vibration, at one sample after another. They are sorted at each, so the nth is
/// the nth where modes cross too. The Vibration must outlive it.
class VibrationSolver {
public:
  explicit VibrationSolver(const Vibration &vibration);
  ~VibrationSolver();
  VibrationSolver(const VibrationSolver &) = delete;
  VibrationSolver &operator=(const VibrationSolver &) = delete;

  /// Rising, in Hz, or their derivatives if the Vibration asks for those. Failures are ComputationErrors.
  const Vector &solve(const double *sample);

private:
  struct Work;
  std::unique_ptr<Work> work;
};

} // namespace dealrom
