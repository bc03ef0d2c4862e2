#pragma once

#include "forms/assembled_term.h"

namespace dealrom {

/// The quadratic term ∫ (u · grad u) · v of a vector field u.
class ConvectionForm final : public AssembledTerm {
public:
  ConvectionForm(std::shared_ptr<const Discretisation> discretisation, int field, Vector free)
      : AssembledTerm(std::move(discretisation), field, 1, std::move(free)) {}

  Traits traits() const override;
  void add_residual(double time, const Vector &sample, const ConstVectorRef &state, VectorRef result) override;
  void add_jacobian(double time, const Vector &sample, const ConstVectorRef &state, Linearisation linearisation,
                    SparseMatrix &matrix) override;
  std::vector<QuadraticPart> quadratic_parts() const override;

private:
  std::shared_ptr<const ReducedTerm> on_sample_mesh(const MeshSampler &sampler, const Rows &rows,
                                                    const ConstMatrixRef &basis, Matrix weights) const override;
};

} // namespace dealrom
