#pragma once

#include "input/input.h"
#include "core/log.h"

#include <set>

namespace dealrom {

/// Cells of one shape from a file, with positive orientation and their vertices in deal.II's order.
struct CoarseMesh {
  struct Cell {
    std::vector<unsigned> vertices;
    int region = 0;
  };
  std::vector<std::array<double, 3>> vertices;
  std::vector<Cell> cells;
  /// The boundary ids of tagged faces, by their sorted vertices. Other faces have id 0.
  std::map<std::vector<unsigned>, int> face_ids;
};

/// What the `Mesh` subsection asks for, before any mesh is built.
struct MeshDescription {
  enum class Source { box, file, generator };

  /// Reads the subsection and the file that it names, and defines the file's region names in `symbols`.
  static MeshDescription read(Section &section, int dimension, Symbols &symbols, Log &log);

  /// The region of a box that holds a point.
  int box_region(const double *point) const;

  /// The ids that a list such as "left, top" or "all" stands for. `present` are the ids on the built mesh's boundary.
  std::set<int> boundary_ids(const std::string &list, const std::set<int> &present) const;

  int dimension = 2;
  Source source = Source::box;
  bool simplices = false;
  int refinements = 0;
  Entry size_entry; ///< The entry to blame for the mesh's size.

  std::vector<double> lower, upper;
  std::vector<unsigned> cells, regions;
  CoarseMesh coarse;
  Entry generator, arguments;

  /// Names and numbers of boundaries. Groups may overlap, so each stands for a set of ids.
  std::map<std::string, std::set<int>> boundaries;
  std::map<std::string, int> region_names;
  /// The region around the domain of a nonlocal problem.
  std::optional<int> collar_region;
};

} // namespace dealrom
