#pragma once

#include "core/algebra.h"

#include <cmath>

namespace dealrom {

/// What a quantity is of the sums that make it up. Model files hold the numbers.
enum class Reading { plain, amplitude, phase, natural_frequency };

constexpr double degrees_per_radian = 180 / M_PI;
/// An imaginary part below this share of the real one is rounding, and must not turn a phase of 180° into −180°.
constexpr double least_imaginary_share = 1e-9;

/// In degrees. The signal is amplitude · cos(ω t + phase).
inline double phase_of(double real, double imaginary) {
  return degrees_per_radian *
         std::atan2(std::abs(imaginary) <= least_imaginary_share * std::abs(real) ? 0 : imaginary, real + 0.0);
}

/// The derivatives of an amplitude or a phase in the real and the imaginary part.
inline Eigen::Vector2d polar_slopes(Reading reading, double real, double imaginary) {
  const double amplitude = std::hypot(real, imaginary);
  if (amplitude == 0)
    return {0, 0};
  return reading == Reading::amplitude
             ? Eigen::Vector2d(real / amplitude, imaginary / amplitude)
             : Eigen::Vector2d(-imaginary, real) * degrees_per_radian / (amplitude * amplitude);
}

} // namespace dealrom
