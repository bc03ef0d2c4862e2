#pragma once

#include "forms/integrand_term.h"
#include "forms/linear_forms.h"
#include "forms/shape/pull_back.h"

namespace dealrom {

/// Whether a comparison or a function of the position in `a` stands in `b` too.
bool shares_condition(const Expression &a, const Expression &b);
/// It joins the one with the same test, if there is one.
void add_integrand(std::vector<Integrand> &list, const Test &test, const Expression &formula);

/// The summands of a source that are free of the unknowns and may hold spots smaller than a cell, and the others.
std::pair<Expression, Expression> split_source(const Expression &source);

/// Turns a problem's integrands into terms. The equations are
///
///     Σ ∫ (inertia · u'' + capacity · u') v + Σ damping(u') + Σ integrands(u) = Σ ∫ source · v.
///
/// What is linear in the unknowns is separated and assembled, so that it is projected exactly and counts in the error
/// bound. Only the remainder is left to hyper-reduction. A problem states all this on the moved mesh, and need not know
/// whether there is one. All functions are collective.
class Forms {
public:
  /// Where an integrand lives: on the `cells`, or on what `faces` returns.
  using Where = int;
  static constexpr Where cells = 0;

  Forms(const Setting &setting, std::shared_ptr<const Discretisation> discretisation);

  /// For formulas.
  Expression unknown(int component, int direction = undifferentiated) const {
    return Expression(Unknown{component, direction}.variable(terms.discretisation->n_components()));
  }

  /// Some points of `Space::faces`.
  Where faces(std::vector<int> points);
  /// The cells again, with a column for each attribute, for integrands that only stabilise the equations.
  Where stabilising(const Matrix &attributes);
  /// The cells again, for integrands that are together the derivative of a stored energy in the tested field.
  Where stored_energy();
  /// The cells again, for nonlinear integrands that are to make a term of their own.
  Where apart();
  const Places &places(Where where = cells) const { return statements[where].domain->places(); }

  /// For evaluating at those.
  Datum at_places(const Datum &datum, Where where = cells) const {
    return {statements[where].domain->pulled_back(datum.expression), datum.entry};
  }

  /// Any formula. Those of its summands that are linear, and that rearranging separates, become affine terms.
  void add(const Test &test, const Datum &integrand, Where where = cells);
  /// One that is affine in the unknowns. What rearranging does not separate is interpolated empirically.
  void add_linear(const Test &test, const Datum &integrand, Where where = cells);
  /// Either of the two: an affine integrand is always projected, even if its coefficients have to be interpolated for
  /// it.
  void state(const Test &test, const Datum &integrand, Where where = cells) {
    is_affine_in_fields(integrand.expression) ? add_linear(test, integrand, where) : add(test, integrand, where);
  }
  /// density · u · grad u, for a vector field u and a density that may name parameters. In time it takes its
  /// skew-symmetric form, which changes the kinetic energy only by what crosses the boundary.
  void add_convection(int field, const Datum &density);
  /// It may name unknowns, and have spots that are smaller than a cell.
  void add_source(int component, const Datum &source, Where where = cells);
  /// It may name unknowns. In time, a field with neither this nor an inertia is at rest at each moment.
  void set_capacity(int component, const Datum &capacity);
  /// For all components of a field, or for none. A steady problem keeps it for its natural frequencies.
  void set_inertia(int component, const Datum &inertia);
  /// An integrand that is linear in the unknowns, which here stand for their rates.
  void add_damping(const Test &test, const Datum &integrand);
  /// Adds factor · capacity · u', for the test's component.
  void add_rate(const Test &test, const Expression &factor, const Datum &capacity, Where where);
  /// Refuses a coefficient that is negative or, if it names unknowns, has that warned of in the solutions.
  void expect_nonnegative(const Datum &coefficient, Where where = cells);
  /// At some of the component's owned nodes.
  void prescribe(int component, const std::vector<int> &nodes, const Datum &value = {});
  /// The terms of some data at some of a component's owned nodes.
  Separated at_nodes(int component, const std::vector<int> &nodes, std::vector<Datum> data, bool prescribed);
  void start_from(int component, const Datum &value);
  void start_at_rate(int component, const Datum &rate) { start_rates.emplace_back(component, rate); }

  Terms finish();

  /// For what a problem adds by other means.
  Terms terms;
  Separator separator;
  const PullBack pull_back;
  const Probes probes;

private:
  struct Statement {
    std::shared_ptr<const Domain> domain;
    bool stabilises = false, is_energy = false;
    Coefficients linear = {}, rates = {};
    std::vector<Integrand> nonlinear = {}, storing = {};
    std::vector<std::pair<Test, Datum>> constants = {}, sources = {};
    std::optional<Expression> density = {}; ///< If the nonlinear integrands are a convection.
  };

  bool is_separable(const Expression &formula, Where where) const;
  /// The statement's domain, or one with the boundary if some test needs that.
  std::shared_ptr<const Domain> domain_for(const Statement &statement, bool by_parts);
  /// Appends the coefficient of each unknown in each summand.
  void add_coefficients(const Test &test, const Datum &integrand, Coefficients &list) const;
  /// Adds the values of a datum at a component's free nodes.
  void add_nodal(int component, const Datum &value, Combination &target);
  void pull_statement_back(Statement &statement) const;
  void assemble_linear(const Statement &statement, LinearForms &linear);
  void assemble_loads(Statement &statement);
  void assemble_rates(const Statement &statement, LinearForms &linear);
  void add_nonlinear(Statement &statement);
  std::shared_ptr<Term> as_convection(const Expression &density, const std::shared_ptr<IntegrandTerm> &term) const;
  /// Whether an integrand ties the multiplier to its partner.
  bool couples(const Coefficient &one) const;
  bool lets_multiplier_act(const Statement &statement) const;
  /// As far as that can be told before the terms are assembled.
  bool may_be_plain() const;
  void add_start();

  const Setting &setting;
  std::vector<Statement> statements;
  std::shared_ptr<const Domain> with_boundary;
  std::vector<std::shared_ptr<IntegrandTerm>> principal;
  bool sources_vary = false; ///< With the unknowns.
  std::vector<std::pair<int, Datum>> starts, start_rates;
  Coefficients inertias, damping;
};

} // namespace dealrom
