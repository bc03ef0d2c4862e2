#pragma once

#include "core/algebra.h"
#include "core/registry.h"

#include <array>

namespace dealrom::nonlocal {

/// A simplex's corners, one in each row, with the ball's centre as the origin and its radius as the unit. Coordinates
/// beyond the dimension are zero, and rows beyond the last corner repeat it.
using Corners = Eigen::Matrix<double, 4, 3>;

/// Simplices inside a cell. Column k of one holds the barycentric coordinates of its corner k.
struct Pieces {
  std::array<Eigen::Matrix4d, 16> simplices;
  int n = 0;
};

/// An approximation of a ball that is made of simplices. It holds every cell that the ball holds, and nothing of a cell
/// that the ball does not meet.
class Ball {
public:
  virtual ~Ball() = default;
  /// Adds what it holds of a cell that has a corner outside the ball.
  virtual void cut(int dimension, const Corners &corners, Pieces &pieces) const = 0;
};

using Balls = Registry<Ball>;

} // namespace dealrom::nonlocal
