#pragma once

#include "algebra/route.h"
#include "online/file/field_mesh.h"

#include <optional>

namespace dealrom::report {

/// This rank's share of a SortedMesh, completed by the points of other ranks that its cells have. All that draws on it
/// is collective, and gives the same picture on each rank.
class Canvas {
public:
  Canvas(const Communicator &comm, const FieldMesh &share);

  /// From values at the share's points to values at all of `mesh`'s.
  Matrix completed(const ConstMatrixRef &values) const;

  const Communicator comm;
  const Index n_own_points, first_cell;
  FieldMesh mesh;

private:
  std::optional<Route> others;
};

} // namespace dealrom::report
