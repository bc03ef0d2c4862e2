#pragma once

#include "mesh/file_groups.h"

namespace dealrom {

/// A named group of points or lines that make up no face. A solid may be held there.
struct Support {
  /// Of each piece: its start, its middle and its end. A point has three that are equal.
  std::vector<Eigen::Matrix3d> pieces;

  /// The places that lie on it, one in each row, in a mesh that is `size` across.
  std::vector<int> rows_on(const ConstMatrixRef &places, double size) const;
};

/// Those that are used, by their names and numbers. A name that has faces in `boundaries` is none.
std::map<std::string, Support> take_supports(const FileCells &cells, const FileMesh &file, const NameTest &is_used,
                                             const std::map<std::string, std::set<int>> &boundaries);

} // namespace dealrom
