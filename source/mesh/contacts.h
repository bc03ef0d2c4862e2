#pragma once

#include "mesh/file_cells.h"

namespace dealrom {

/// Where two outer faces lie on one another, so that cells touch without being joined.
struct Contact {
  Eigen::Vector3d place;
  bool between_parts; ///< Otherwise the cells are joined elsewhere, as around a slit or at a hanging node.
};

/// One between parts, if there is such a one.
std::optional<Contact> find_contact(const FileCells &cells);

/// Makes one node of those that lie within a thousandth of the shortest edge at either.
void merge_nodes(FileMesh &file);

} // namespace dealrom
