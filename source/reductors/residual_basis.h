#pragma once

#include "basis/energy_product.h"
#include "basis/orthonormal_block.h"

namespace dealrom {

/// An X-orthonormal basis Z of the Riesz representers of every term that a reduced solution's residual is made of.
/// The residual's dual norm is then the length of a short vector, and no square is ever subtracted from another.
class ResidualBasis {
public:
  ResidualBasis(const FullModel &model, EnergyProduct &energy);

  /// Takes in the columns of `basis` that it has not seen. Those from `first_mode` on vanish where values are
  /// prescribed.
  void update(const Matrix &basis, Index first_mode);
  /// Takes in other duals, and returns their coordinates.
  Matrix add(const ConstMatrixRef &duals);

  /// The linear terms and the load, tested with Z.
  ProjectedEquations equations() const;
  ConstMatrixRef vectors() const { return span.vectors(); }

private:
  const FullModel &model;
  EnergyProduct &energy;
  OrthonormalBlock span;
  Index n_seen = 0;
  Matrix load;
  std::vector<Matrix> mass, stiffness;
};

} // namespace dealrom
