#pragma once

#include "forms/assembled_term.h"
#include "online/terms/cell_assembler.h"

namespace dealrom::cell_residual {

/// A plugin's cell residual r(u) in the first fields of a full model, less a fixed diffusion L u.
///
/// The model holds L among its linear terms, where it is projected exactly. It extends the boundary values and measures
/// residuals. And at a steady solution r equals the load, so that its snapshots alone would teach nothing.
class CellResidual final : public AssembledTerm {
public:
  CellResidual(const PluginItem &problem, std::vector<Expression> coefficients,
               std::shared_ptr<const Discretisation> discretisation, Vector free);

  /// Makes L about as stiff, on each cell, as r is at a uniform state. Returns false if r is not finite there.
  bool choose_linear_part(const Vector &sample, const Vector &field_values);

  Traits traits() const override;
  void add_residual(double time, const Vector &sample, const ConstVectorRef &state, VectorRef result) override;
  void add_jacobian(double time, const Vector &sample, const ConstVectorRef &state, Linearisation linearisation,
                    SparseMatrix &matrix) override;

  SparseMatrix linear;

private:
  std::shared_ptr<const ReducedTerm> on_sample_mesh(const MeshSampler &sampler, const Rows &rows,
                                                    const ConstMatrixRef &basis, Matrix weights) const override;
  void set(double time, const Vector &sample);

  const PluginItem &problem;
  const std::vector<Expression> coefficients;
  CellAssembler assembler;
  Evaluator evaluator;
  std::optional<Vector> current_sample;
};

} // namespace dealrom::cell_residual
