#pragma once

#include "core/log.h"
#include "expression/evaluator.h"
#include "input/input.h"

#include "mesh/coarse_mesh.h"
#include "mesh/file_supports.h"
#include "mesh/generator_call.h"
#include "mesh/regions.h"

namespace dealrom {

/// The ids of the tagged faces that a built mesh has.
struct FaceIds {
  /// The faces of a group that lie inside the mesh have this id, where those on its boundary have `id`.
  static int inside(int id) { return -id; }

  std::set<int> outer, inner, periodic;
  std::set<int> axis =
      {}; ///< The outer ones that lie on the axis of a body of revolution, and so are no part of "all".
};

/// What the `Mesh` subsection asks for, before any mesh is built.
struct MeshDescription {
  enum class Source { box, file, generator };

  /// Reads the subsection `Mesh` and the file that it names, and defines the file's region names in `symbols`. Without
  /// a dimension it takes the file's, or else 2.
  static MeshDescription read(Section &input, std::optional<int> dimension, Symbols &symbols, Log &log);

  /// The region of a box that holds a point.
  int box_region(const double *point) const;

  /// The ids that a list such as "left, top" stands for. "all" is the outer boundary.
  std::set<int> face_ids(const std::string &list, const FaceIds &present) const;
  /// Takes the names of supports out of such a list, and returns them as `supports` spells them.
  std::vector<std::string> take_supports_from(std::string &list) const;
  /// The sides that `periodic` joins, on a mesh with these ids on its boundary.
  std::vector<PeriodicPair> periodic_pairs(const std::set<int> &present) const;
  /// Whether `refine_where` holds at a corner of a cell, halfway between two, or at its centre. Each column is a
  /// corner.
  bool wants_refining(const ConstMatrixRef &corners, int region) const;

  int dimension = 2;
  Source source = Source::box;
  bool simplices = false;
  int refinements = 0;
  Entry size_entry; ///< The entry to blame for the mesh's size.

  std::vector<double> lower, upper;
  std::vector<unsigned> cells, regions;
  CoarseMesh coarse;
  std::vector<std::filesystem::path> files; ///< The mesh file, and those that it includes.
  GeneratorCall generator;
  /// Set where the first release took these entries for another mesh, whose checkpoints are then of no use.
  std::string treatment;
  double scale = 1;      ///< What a generator's mesh is still to be multiplied by.
  bool may_curve = true; ///< Otherwise cells are straight, whatever the file or the generator says.
  Entry periodic, refine_where;
  std::optional<Entry> axisymmetric; ///< If it is true.
  int local_refinements = 0;
  /// What moves the mesh once it is built. A `Move` subsection's title lists its boundaries.
  struct Move {
    Entry title, displacement;
  };
  Entry map;
  std::vector<Move> moves;

  /// Names and numbers of boundaries. Groups may overlap, so each stands for a set of ids.
  std::map<std::string, std::set<int>> boundaries;
  std::map<std::string, Support> supports;
  Regions region_names;
  /// The region around the domain of a nonlocal problem.
  std::optional<int> collar_region;

private:
  mutable Evaluator refining_condition;
};

} // namespace dealrom
