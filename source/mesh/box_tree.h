#pragma once

#include "core/algebra.h"

#include <memory>
#include <vector>

namespace dealrom {

/// An R-tree of boxes.
class BoxTree {
public:
  /// The corners of a box are a column of each.
  BoxTree(const Eigen::Matrix3Xd &lower, const Eigen::Matrix3Xd &upper);

  /// The numbers of the boxes that meet the cube around a point.
  void find(const Eigen::Vector3d &centre, double half_width, std::vector<int> &found) const;

private:
  struct Tree;
  std::shared_ptr<const Tree> tree;
};

} // namespace dealrom
