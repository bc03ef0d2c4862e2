#pragma once

#include "problems/nonlocal_diffusion/ball.h"
#include "problems/nonlocal_diffusion/kernel.h"

namespace dealrom::nonlocal {

/// A cell, with the horizon as the unit of length.
struct Simplex {
  Corners corners;
  Eigen::Vector3d centre;
  double radius; ///< Of a ball around the centre that holds it.
  double volume;
  std::array<int, 4> nodes;
};

/// The form  ∫ dx ∫ dy (u(y) − u(x)) (v(y) − v(x)) γ,  with y in the approximated ball around x, cell by cell.
///
/// All four products of a pair come from one quadrature. Only that makes the matrix symmetric, with rows that sum to
/// zero, on any mesh.
class CellPairs {
public:
  static std::unique_ptr<CellPairs> make(int dimension, const Kernel &kernel, const Ball &ball);
  virtual ~CellPairs() = default;

  /// Adds the form with v on `cell` and u on it or on some others, in both roles of x and y. Entry (i, node) of `sums`
  /// is for v at the cell's corner i and u at that node. `partners` keeps those that are within reach.
  virtual void add(const Simplex &cell, const std::vector<Simplex> &cells, std::vector<int> &partners,
                   Eigen::Matrix4Xd &sums) = 0;
};

} // namespace dealrom::nonlocal
