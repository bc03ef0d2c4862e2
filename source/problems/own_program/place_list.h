#pragma once

#include "online/program.h"
#include "problems/own_program/given_space.h"

#include <dealrom/problems/worker.h>

namespace dealrom::given {

/// The cells and faces of this rank at which a program's workers are called, without their dimension. Cells come first.
struct PlaceList {
  enum Kind : char { cell, boundary_face, inner_face };

  static std::string worker_name(Kind kind) {
    return std::array{"the cell worker", "the boundary worker", "the face worker"}[kind];
  }
  Index size() const { return count(kinds); }
  Index size_of(Index place) const { return count(shape_fields) * Index{kinds[place] == inner_face ? 2 : 1}; }

  std::vector<Kind> kinds;
  std::vector<Program::Key> keys;
  Places centres;
  Index n_cells = 0;
  std::vector<int> shape_fields;   ///< The field of each of a cell's shape functions.
  std::vector<int> shape_units;    ///< The same for those of one field and one base element, which are alike in size.
  std::vector<UserIndex> unknowns; ///< All that the places have, rising.
  IndexMatrix dofs;                ///< For each place: its positions among those, and then −1.

  std::array<bool, 3> has_worker = {}; ///< For each kind.
  std::function<void(Index place, Local &)> residual;
  std::vector<std::pair<std::string, std::function<double(Index place, const Local &)>>> functionals;
  /// Throws an InputError if the triangulation has changed.
  std::function<void()> check_mesh;
};

/// The unknowns of a component on a boundary.
struct BoundaryNodes {
  std::vector<UserIndex> unknowns; ///< On this rank's own and ghost cells.
  Places places;
  Csr to_entries; ///< From values there to this rank's inhomogeneities, with those of hanging nodes.
};

} // namespace dealrom::given
