#pragma once

#include "forms/domain.h"
#include "forms/setting.h"
#include "forms/term.h"
#include "online/terms/point_formulas.h"

namespace dealrom {

/// A formula g in the unknowns, the place, the time and the parameters, with the way in which it is tested. With
/// `stored` it is multiplied by the rate of that.
struct Integrand {
  Test test;
  Expression formula;
  std::optional<Expression> stored = {};
};

/// The sum of some integrands over a domain, by its quadrature. Either all of them store, or none.
class IntegrandTerm final : public Term {
public:
  IntegrandTerm(std::shared_ptr<const Domain> domain, std::vector<Integrand> integrands, bool stabilises = false);
  /// Looks for `quadratic_parts`.
  void find_parts(const Setting &setting);
  /// The integrands are the derivative of an energy, so that the Jacobian is symmetric unless other fields enter.
  void note_stored_energy();

  Traits traits() const override { return properties; }
  void add_residual(double time, const Vector &sample, const ConstVectorRef &state, VectorRef result) override;
  void add_jacobian(double time, const Vector &sample, const ConstVectorRef &state, Linearisation linearisation,
                    SparseMatrix &matrix) override;
  void add_storage(const Rate &rate, const Vector &sample, VectorRef result) override;
  void add_storage_jacobian(const Rate &rate, const Vector &sample, SparseMatrix &matrix) override;
  std::unique_ptr<Functions> functions(bool at_nodes) override;
  std::vector<QuadraticPart> quadratic_parts() const override { return parts; }

  /// A symmetric and semidefinite likeness of its Jacobian at a state: the diffusion, the transfer through faces or the
  /// capacity that each component has there, where that is positive.
  SparseMatrix likeness(const Vector &sample, const ConstVectorRef &state);

  const std::vector<Integrand> integrands;

private:
  class PointFunctions;
  using FormVisitor = std::function<void(std::vector<Domain::Form> &)>;

  PointFormulas::Interpolate interpolation(const Sites &sites) const;
  /// A column for each integrand.
  Matrix values(const Sites &sites, const Rate &at, const Vector &sample);
  void add_values(const Rate &at, const Vector &sample, VectorRef &result);
  /// Shows `visit` the derivatives of one component's integrands in another's unknowns, for each such pair.
  void for_slopes(const Rate &at, const Vector &sample, const FormVisitor &visit);

  const std::shared_ptr<const Domain> domain;
  const Discretisation &discretisation;
  std::map<int, Unknown> unknowns; ///< By their variables.
  std::optional<PointFormulas> formulas;
  Traits properties;
  std::vector<QuadraticPart> parts;
};

} // namespace dealrom
