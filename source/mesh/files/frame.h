#pragma once

#include "core/algebra.h"

#include <optional>

namespace dealrom {

/// A system of coordinates in which a deck gives nodes.
struct Frame {
  /// With its origin, a point on the axis of that number, and one in the plane of that axis and the next. Nothing if
  /// the three lie in a line.
  static std::optional<Frame> through(const Eigen::Vector3d &origin, int axis, const Eigen::Vector3d &on_axis,
                                      const Eigen::Vector3d &in_plane);
  Eigen::Vector3d place(const Eigen::Vector3d &coordinates) const;

  Eigen::Vector3d origin = Eigen::Vector3d::Zero();
  Eigen::Matrix3d axes = Eigen::Matrix3d::Identity();
  /// Rectangular; cylindrical: radius, azimuth, z; or spherical: radius, angle from the z axis, azimuth. Angles are in
  /// degrees.
  char kind = 'r';
};

} // namespace dealrom
