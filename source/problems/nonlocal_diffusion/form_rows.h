#pragma once

#include "mesh/box_tree.h"
#include "problems/nonlocal_diffusion/cell_pairs.h"
#include "problems/nonlocal_diffusion/simplex_mesh.h"

namespace dealrom::nonlocal {

/// Assembles whole rows of the nonlocal form's matrix. A rank needs nothing from the others for its own.
class FormRows {
public:
  /// The kernel and the ball must outlive it.
  FormRows(const SimplexMesh &mesh, const Kernel &kernel, const Ball &ball);

  /// A row's entries are `values[column]` for its `columns`.
  using Visitor = std::function<void(int node, const std::vector<int> &columns, const Vector &values)>;
  /// A cell's part is kept until its last node is done, so neighbours should be near each other in the list.
  void assemble(const std::vector<int> &nodes, const Visitor &visit);

  /// The number of entries in these rows, estimated from a few.
  double estimate_entries(const std::vector<int> &nodes) const;

private:
  struct Part {
    std::vector<int> columns;
    Matrix values; ///< A column for each corner.
  };
  Part cell_part(int cell);

  const int n_corners;
  const double scale;
  std::vector<Simplex> cells;
  std::vector<std::vector<int>> cells_at;
  std::optional<BoxTree> tree;
  std::unique_ptr<CellPairs> pairs;

  std::vector<int> partners;
  Eigen::Matrix4Xd sums;
  std::vector<char> listed;
};

} // namespace dealrom::nonlocal
