#include "problems/elasticity/material.h"

namespace dealrom::elasticity {
namespace {

/// ln(1 + a), without losing the digits of a small strain. It is not finite for a ≤ −1.
Expression log_of_one_plus(const Expression &a) {
  return 2 * Expression::call("atanh", a / (2 + a));
}

/// The s with exp(s) − 1 + ratio · (s/2 + log_area) = 0. Five of Newton's steps find it to 1e-10, even where the area
/// shrinks to a seventh and Poisson's ratio is 0.49.
Expression log_of_squared_thickness(const Expression &ratio, const Expression &log_area) {
  constexpr int n_steps = 5;
  const Expression half = ratio / 2;
  const Expression load = ratio * log_area;
  Expression s = -load / (1 + half);
  for (int step = 0; step < n_steps; ++step) {
    const Expression power = Expression::call("exp", s);
    s = (power * (s - 1) + 1 - load) / (power + half);
  }
  return s;
}

} // namespace

/// The shear and the bulk modulus are positive for every Poisson's ratio, as Lamé's λ is not. With a summand for each,
/// the stiffness is seen to be coercive.
Material::Response Material::small_strain(const Tensor &gradient) const {
  const int n = plane_stress ? 2 : 3;
  const Expression twice_shear = young * (1 / (1 + poisson));
  const Expression bulk = young * (1 / (plane_stress ? 2 * (1 - poisson) : 3 * (1 - 2 * poisson)));
  const Expression trace = gradient[0][0] + gradient[1][1] + gradient[2][2];
  Response result;
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j)
      result.cauchy[i][j] =
          i == j ? twice_shear * (gradient[i][i] - trace * (1.0 / n)) + bulk * (trace - n * thermal_strain)
                 : twice_shear * ((gradient[i][j] + gradient[j][i]) * 0.5);
    result.area[i][i] = 1;
  }
  result.nominal = result.cauchy;
  return result;
}

/// Kirchhoff's stress is μ (B − 1) + λ ln J. Both parts are formed from the gradient H, and never as a difference from
/// one.
Material::Response Material::large_strain(const Tensor &h) const {
  const Expression shear = young * (0.5 / (1 + poisson));
  const Expression ratio = 2 * poisson / (1 - 2 * poisson);
  Tensor minors;
  for (int i = 0; i < 3; ++i)
    for (int j = 0; j < 3; ++j)
      minors[i][j] = h[(i + 1) % 3][(j + 1) % 3] * h[(i + 2) % 3][(j + 2) % 3] -
                     h[(i + 1) % 3][(j + 2) % 3] * h[(i + 2) % 3][(j + 1) % 3];
  const Expression trace = h[0][0] + h[1][1] + h[2][2];
  const Expression swelling = trace + (minors[0][0] + minors[1][1] + minors[2][2]) +
                              (h[0][0] * minors[0][0] + h[0][1] * minors[0][1] + h[0][2] * minors[0][2]);
  const int n = plane_stress ? 2 : 3;
  const Expression free_stretch = 1 + thermal_strain;
  Expression log_volume = log_of_one_plus(swelling) - n * log_of_one_plus(thermal_strain);
  Expression thickness = 1;
  if (plane_stress) {
    const Expression log_thickness = log_of_squared_thickness(ratio, log_volume) / 2;
    log_volume = log_volume + log_thickness;
    thickness = free_stretch * Expression::call("exp", log_thickness);
  }

  Tensor kirchhoff;
  Tensor cofactors;
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < n; ++j) {
      const Expression stretching = h[i][j] + h[j][i] + (h[i][0] * h[j][0] + h[i][1] * h[j][1] + h[i][2] * h[j][2]) -
                                    (i == j ? thermal_strain * (2 + thermal_strain) : 0);
      kirchhoff[i][j] =
          j < i ? kirchhoff[j][i] : stretching / power(free_stretch, 2) + (i == j ? ratio * log_volume : 0);
      cofactors[i][j] = (i == j ? 1 + trace : 0) - h[j][i] + minors[i][j];
    }
  const Expression factor = shear / (1 + swelling);
  Response result;
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < n; ++j) {
      result.nominal[i][j] = factor * (kirchhoff[i][0] * cofactors[0][j] + kirchhoff[i][1] * cofactors[1][j] +
                                       kirchhoff[i][2] * cofactors[2][j]);
      result.cauchy[i][j] = factor * kirchhoff[i][j] / thickness;
      result.area[i][j] = thickness * cofactors[i][j];
    }
  return result;
}

Expression von_mises(const Tensor &stress) {
  Expression square;
  for (int i = 0; i < 3; ++i) {
    const int j = (i + 1) % 3;
    square = square + 0.5 * power(stress[i][i] - stress[j][j], 2) + 3 * power(stress[i][j], 2);
  }
  return Expression::call("sqrt", square);
}

} // namespace dealrom::elasticity
