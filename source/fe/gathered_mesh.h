#pragma once

#include "fe/space.h"
#include "online/file/field_mesh.h"

namespace dealrom {

/// The mesh and vectors on it, collected on the first rank for writing, in an order that the coordinates decide.
class GatheredMesh {
public:
  explicit GatheredMesh(const Space &space);

  /// Vectors of one or several fields. The other ranks get no rows.
  Matrix gather(const ConstMatrixRef &block, int n_fields) const;

  FieldMesh mesh;

private:
  const Space &space;
  std::vector<int> order; ///< The global index of each point.
};

} // namespace dealrom
