#pragma once

#include "forms/assembled_term.h"
#include "forms/integrand_term.h"

namespace dealrom {

/// The quadratic term ∫ density (u · grad u) · v of a vector field u. It is sampled by its rows.
class ConvectionForm final : public AssembledTerm {
public:
  ConvectionForm(std::shared_ptr<const Discretisation> discretisation, int field, Vector free, double density)
      : AssembledTerm(std::move(discretisation), field, 1, std::move(free)), density(density) {}

  Traits traits() const override;
  void add_residual(double time, const Vector &sample, const ConstVectorRef &state, VectorRef result) override;
  void add_jacobian(double time, const Vector &sample, const ConstVectorRef &state, Linearisation linearisation,
                    SparseMatrix &matrix) override;
  std::vector<QuadraticPart> quadratic_parts() const override;

private:
  std::shared_ptr<const ReducedTerm> on_sample_mesh(const MeshSampler &sampler, const Rows &rows,
                                                    const ConstMatrixRef &basis, Matrix weights) const override;

  double density;
};

/// The same as integrands, which are sampled at their points. The density may name parameters, and the form may be
/// `skew`. Its residual comes from `Convection`, which is several times as quick as the integrands' formulas.
class ConvectionIntegrals final : public Term {
public:
  ConvectionIntegrals(std::shared_ptr<const Discretisation> discretisation, std::shared_ptr<IntegrandTerm> integrands,
                      Expression density, bool skew);

  Traits traits() const override { return integrands->traits(); }
  void add_residual(double time, const Vector &sample, const ConstVectorRef &state, VectorRef result) override;
  void add_jacobian(double time, const Vector &sample, const ConstVectorRef &state, Linearisation linearisation,
                    SparseMatrix &matrix) override {
    integrands->add_jacobian(time, sample, state, linearisation, matrix);
  }
  std::unique_ptr<Functions> functions(bool at_nodes) override { return integrands->functions(at_nodes); }
  /// The part has a residual alone.
  std::vector<QuadraticPart> quadratic_parts() const override;

private:
  std::shared_ptr<const Discretisation> discretisation;
  std::shared_ptr<IntegrandTerm> integrands;
  std::shared_ptr<const CellQuadrature> cells;
  Expression density;
  bool skew;
};

} // namespace dealrom
