#pragma once

#include "algebra/route.h"
#include "fe/space.h"
#include "online/file/field_mesh.h"

namespace dealrom {

/// The mesh for writing, in an order that the coordinates decide. Each rank has an even share of its points and of its
/// cells, whose corners are numbered among all points. It is collective.
class SortedMesh {
public:
  explicit SortedMesh(const Space &space);

  /// This rank's share of vectors that hold so many fields, each at the space's owned nodes.
  Matrix sort(const ConstMatrixRef &block, int n_fields) const;

  FieldMesh mesh;

private:
  std::optional<Route> route;
};

} // namespace dealrom
