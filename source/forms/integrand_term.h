#pragma once

#include "forms/domain.h"
#include "forms/setting.h"
#include "forms/term.h"

namespace dealrom {

/// A formula g in the unknowns, the place, the time and the parameters, with the way in which it is tested.
struct Integrand {
  Test test;
  Expression formula;
};

/// The sum of some integrands over a domain, by its quadrature.
class IntegrandTerm final : public Term {
public:
  IntegrandTerm(std::shared_ptr<const Domain> domain, std::vector<Integrand> integrands);
  /// Looks for `quadratic_parts`.
  void find_parts(const Setting &setting);

  Traits traits() const override { return properties; }
  void add_residual(double time, const Vector &sample, const ConstVectorRef &state, VectorRef result) override;
  void add_jacobian(double time, const Vector &sample, const ConstVectorRef &state, Linearisation linearisation,
                    SparseMatrix &matrix) override;
  std::unique_ptr<Functions> functions(bool at_nodes) override;
  std::vector<QuadraticPart> quadratic_parts() const override { return parts; }

private:
  class PointFunctions;
  /// The derivatives of one component's integrands in another component's unknowns.
  struct Slopes {
    std::vector<std::pair<Test, Unknown>> forms;
    Evaluator evaluator;
  };

  /// At the points of the domain, or at the nodes: one unknown, and a column for each variable.
  Vector values_of(const Unknown &unknown, const ConstVectorRef &state, bool at_nodes) const;
  Matrix variables(const ConstVectorRef &state, bool at_nodes) const;

  const std::shared_ptr<const Domain> domain;
  const Discretisation &discretisation;
  const std::vector<Integrand> integrands;
  std::vector<Unknown> unknowns;
  int n_variables = 0;
  Traits properties;
  Evaluator evaluator;
  std::vector<Slopes> slopes;
  std::vector<QuadraticPart> parts;
};

} // namespace dealrom
