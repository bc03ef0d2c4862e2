#pragma once

#include "mesh/file_cells.h"
#include "mesh/regions.h"

namespace dealrom {

/// Whether the parameter file has a name in it.
using NameTest = std::function<bool(const std::string &)>;

/// The id of each cell, from a file's groups. Warnings go to `file`.
std::vector<int> take_regions(const FileCells &cells, FileMesh &file, const NameTest &is_used, Regions &regions);

/// Gives an id to each combination of groups that some face of `mesh` lies in, and returns the ids of each group by its
/// name and by its number.
std::map<std::string, std::set<int>> take_boundaries(const FileCells &cells, FileMesh &file, const NameTest &is_used,
                                                     CoarseMesh &mesh);

} // namespace dealrom
