#include "mesh/files/frame.h"

#include <Eigen/Geometry>

namespace dealrom {

std::optional<Frame> Frame::through(const Eigen::Vector3d &origin, int axis, const Eigen::Vector3d &on_axis,
                                    const Eigen::Vector3d &in_plane) {
  const Eigen::Vector3d first = (on_axis - origin).normalized();
  const Eigen::Vector3d normal = first.cross((in_plane - origin).normalized());
  if (!(normal.norm() > 1e-9))
    return std::nullopt;
  Frame frame;
  frame.origin = origin;
  frame.axes.col(axis) = first;
  frame.axes.col((axis + 1) % 3) = normal.normalized().cross(first);
  frame.axes.col((axis + 2) % 3) = normal.normalized();
  return frame;
}

Eigen::Vector3d Frame::place(const Eigen::Vector3d &c) const {
  const Eigen::Vector3d angles = c * M_PI / 180;
  const auto in_plane = [](double radius, double azimuth, double z) {
    return Eigen::Vector3d(radius * std::cos(azimuth), radius * std::sin(azimuth), z);
  };
  return origin + axes * (kind == 'c'   ? in_plane(c[0], angles[1], c[2])
                          : kind == 's' ? in_plane(c[0] * std::sin(angles[1]), angles[2], c[0] * std::cos(angles[1]))
                                        : c);
}

} // namespace dealrom
