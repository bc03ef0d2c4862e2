#pragma once

#include "fe/quadrature.h"
#include "online/cell_assembler.h"

namespace dealrom {

/// A plugin's cell residual r(u) in the first fields of a full model, less a fixed diffusion L u.
///
/// The model holds L among its linear terms, where it is projected exactly. It extends the boundary values and measures
/// residuals. And at a steady solution r equals the load, so that its snapshots alone would teach nothing.
class CellResidual {
public:
  CellResidual(const PluginItem &problem, std::vector<Expression> coefficients,
               std::shared_ptr<const CellQuadrature> cells);

  /// Makes L about as stiff, on each cell, as r is at a uniform state. Returns false if r is not finite there.
  bool choose_linear_part(const std::shared_ptr<const Layout> &layout, const Vector &sample,
                          const Vector &field_values);

  void add_residual(double time, const Vector &sample, const ConstVectorRef &state, VectorRef result);
  void add_jacobian(double time, const Vector &sample, const ConstVectorRef &state, SparseMatrix &matrix);

  const PluginItem &problem;
  const int n_fields;
  const std::vector<Expression> coefficients;
  const std::shared_ptr<const CellQuadrature> cells;
  SparseMatrix linear;

private:
  void set(double time, const Vector &sample);
  Matrix nodal_values(const ConstVectorRef &state) const;

  const Layout &nodes;
  CellAssembler assembler;
  Evaluator evaluator;
  std::optional<Vector> current_sample;
};

} // namespace dealrom
