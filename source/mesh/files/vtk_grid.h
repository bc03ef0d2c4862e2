#pragma once

#include "mesh/files/file_mesh.h"

#include <string_view>

namespace dealrom {

/// A type of VTK's arrays, by its name in either of its formats.
struct VtkScalar {
  static std::optional<VtkScalar> named(const std::string &name);
  /// The numbers in some bytes.
  std::vector<double> decode(std::string_view bytes, bool big_endian) const;

  char kind; ///< 'i', 'u' or 'f'.
  std::size_t size;
};

/// An unstructured grid as VTK holds it. Counts and indices are doubles too, and are checked as they are used.
struct VtkGrid {
  /// Appends a piece, which keeps its own points. Arrays that only one of the two has are dropped.
  void append(const VtkGrid &piece);
  /// Takes regions and boundaries from the cell array of that name, or if that is empty from one with a usual name.
  FileMesh to_mesh(const std::string &file, const std::string &region_array) const;

  std::vector<double> points, connectivity;
  std::vector<double> ends, types; ///< Of each cell: where its nodes end in `connectivity`, and its type.
  std::vector<std::pair<std::string, std::vector<double>>> cell_arrays;
};

} // namespace dealrom
