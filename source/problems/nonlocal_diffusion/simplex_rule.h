#pragma once

#include "core/algebra.h"

namespace dealrom::nonlocal {

/// A quadrature rule with positive weights that sum to one. It treats all corners alike.
struct SimplexRule {
  Eigen::Matrix4Xd points; ///< Barycentric coordinates.
  Vector weights;
};

SimplexRule gauss_rule(int n_points);
/// The rule for both integrals of the nonlocal form: 10 points in 1D, 7 of degree 5 in 2D, and 8 of degree 3 in 3D.
SimplexRule form_rule(int dimension);

} // namespace dealrom::nonlocal
