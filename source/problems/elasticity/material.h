#pragma once

#include "expression/gradient.h"

namespace dealrom::elasticity {

using Tensor = std::array<std::array<Expression, 3>, 3>;

/// An isotropic material, in formulas of the displacement's gradient. That has three rows in every dimension: the last
/// holds the hoop strain of a body of revolution, and is otherwise zero in 2D.
struct Material {
  struct Response {
    Tensor nominal; ///< The force per area of the unloaded body: the first Piola–Kirchhoff stress.
    Tensor cauchy;
    Tensor area; ///< Takes a normal of the unloaded body to that of the loaded one, times the ratio of their areas.
  };

  Response response(const Tensor &gradient) const {
    return neo_hookean ? large_strain(gradient) : small_strain(gradient);
  }
  Response small_strain(const Tensor &gradient) const;
  /// With the energy μ/2 (tr C − 3) − μ ln J + λ/2 (ln J)², for the deformation that the thermal strain leaves.
  Response large_strain(const Tensor &gradient) const;

  Expression young, poisson, thermal_strain;
  bool plane_stress = false, neo_hookean = false;
};

Expression von_mises(const Tensor &stress);

} // namespace dealrom::elasticity
