#pragma once

#include "algebra/orthonormal_block.h"
#include "basis/energy_product.h"

namespace dealrom {

/// Extends a span, in a product that keeps the fields apart, by each field's part of some vectors after `prepare` has
/// changed it. Notes the new vectors' fields, and returns the coordinates.
Matrix extend_by_fields(const FullModel &model, OrthonormalBlock &span, std::vector<int> &fields,
                        const ConstMatrixRef &vectors, double threshold,
                        const std::function<void(Matrix &)> &prepare = {});

/// An X-orthonormal basis Z of the Riesz representers of every term that a reduced solution's residual is made of.
/// The residual's dual norm is then the length of a short vector, and no square is ever subtracted from another.
/// Each vector lies in one field.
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
  const std::vector<int> &fields() const { return vector_fields; }

private:
  const FullModel &model;
  EnergyProduct &energy;
  OrthonormalBlock span;
  std::vector<int> vector_fields;
  Index n_seen = 0;
  Matrix load;
  std::vector<Matrix> inertia, mass, stiffness;
};

} // namespace dealrom
