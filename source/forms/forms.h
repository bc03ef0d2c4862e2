#pragma once

#include "forms/integrand_term.h"
#include "forms/linear_forms.h"

namespace dealrom {

/// The summands of a source that are free of the unknowns and may hold spots smaller than a cell, and the others.
std::pair<Expression, Expression> split_source(const Expression &source);

/// Turns a problem's integrands into terms. The equations are Σ ∫ capacity · u' v + Σ integrands = Σ ∫ source · v.
///
/// What is linear in the unknowns is separated and assembled, so that it is projected exactly and counts in the error
/// bound. Only the remainder is left to hyper-reduction. All functions are collective.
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
  /// u · grad u_c, for a component of a vector field u.
  Expression convection(int component) const;

  /// Some points of `Space::faces`.
  Where faces(std::vector<int> points);
  /// The cells again, with a column for each attribute, for integrands that only stabilise the equations.
  Where stabilising(const Matrix &attributes);
  const Places &places(Where where = cells) const { return statements[where].domain->places(); }

  /// Any formula. Those of its summands that are linear, and that rearranging separates, become affine terms.
  void add(const Test &test, const Datum &integrand, Where where = cells);
  /// One that is affine in the unknowns. What rearranging does not separate is interpolated empirically.
  void add_linear(const Test &test, const Datum &integrand, Where where = cells);
  /// It may name unknowns, and have spots that are smaller than a cell.
  void add_source(int component, const Datum &source, Where where = cells);
  /// Every component needs one if the problem is in time. It may name unknowns.
  void set_capacity(int component, const Datum &capacity);
  /// Adds factor · capacity · u', for the test's component.
  void add_rate(const Test &test, const Expression &factor, const Datum &capacity, Where where);
  /// Refuses a coefficient that is negative or, if it names unknowns, has that warned of in the solutions.
  void expect_nonnegative(const Datum &coefficient, Where where = cells);
  /// At some of the component's owned nodes.
  void prescribe(int component, const std::vector<int> &nodes, const Datum &value = {});
  void start_from(int component, const Datum &value);

  Terms finish();

  /// For what a problem adds by other means.
  Terms terms;
  Separator separator;
  const Probes probes;

private:
  struct Statement {
    std::shared_ptr<const Domain> domain;
    bool stabilises = false;
    Coefficients linear = {}, rates = {};
    std::vector<Integrand> nonlinear = {}, storing = {};
    std::vector<std::pair<Test, Datum>> constants = {}, sources = {};
  };

  bool is_separable(const Expression &formula, Where where) const;
  /// The statement's domain, or one with the boundary if some test needs that.
  std::shared_ptr<const Domain> domain_for(const Statement &statement, bool by_parts);
  void assemble_linear(const Statement &statement, LinearForms &linear);
  void assemble_loads(Statement &statement);
  void add_nonlinear(Statement &statement);
  void add_start();

  const Setting &setting;
  std::vector<Statement> statements;
  std::shared_ptr<const Domain> with_boundary;
  std::vector<std::shared_ptr<IntegrandTerm>> principal;
  bool sources_vary = false; ///< With the unknowns.
  std::vector<std::pair<int, Datum>> starts;
};

} // namespace dealrom
