#include "forms/forms.h"

#include "forms/data/limits.h"
#include "forms/storage.h"

namespace dealrom {
namespace {

bool contains(const Expression &whole, const Expression &part) {
  bool found = whole.same_as(part);
  for (int i = 0; i < whole.n_arguments() && !found; ++i)
    found = contains(whole.argument(i), part);
  return found;
}

} // namespace

bool shares_condition(const Expression &a, const Expression &b) {
  if (!a.depends_on(Variable::coordinate))
    return false;
  const Operation operation = a.operation();
  bool found =
      (operation == Operation::less || operation == Operation::less_equal || operation == Operation::function ||
       operation == Operation::minimum || operation == Operation::maximum || operation == Operation::piecewise) &&
      contains(b, a);
  for (int i = 0; i < a.n_arguments() && !found; ++i)
    found = shares_condition(a.argument(i), b);
  return found;
}

void add_integrand(std::vector<Integrand> &list, const Test &test, const Expression &formula) {
  const auto same = std::find_if(list.begin(), list.end(), [&](const Integrand &one) { return one.test == test; });
  if (same != list.end())
    same->formula = same->formula + formula;
  else if (!formula.is(0))
    list.push_back({test, formula});
}

std::pair<Expression, Expression> split_source(const Expression &source) {
  if (!source.depends_on(Variable::field | Variable::attribute))
    return {source, 0};
  Expression bound;
  for_each_summand(
      source, [&](const Expression &summand) { bound = bound + (summand.depends_on(Variable::field) ? summand : 0); });
  std::pair<Expression, Expression> parts;
  for_each_summand(source, [&](const Expression &summand) {
    const bool alone = summand.depends_on(Variable::coordinate) &&
                       !summand.depends_on(Variable::field | Variable::attribute) && !shares_condition(summand, bound);
    Expression &part = alone ? parts.first : parts.second;
    part = part + summand;
  });
  return parts;
}

Forms::Forms(const Setting &setting, std::shared_ptr<const Discretisation> discretisation)
    : terms(std::move(discretisation)), separator(setting, *terms.discretisation), pull_back(*terms.discretisation),
      probes(setting), setting(setting) {
  statements.push_back({std::make_shared<Domain>(terms.discretisation, false)});
}

Forms::Where Forms::faces(std::vector<int> points) {
  statements.push_back({std::make_shared<Domain>(terms.discretisation, std::move(points))});
  return count(statements) - 1;
}

Forms::Where Forms::stabilising(const Matrix &attributes) {
  statements.push_back({std::make_shared<Domain>(terms.discretisation, attributes), true});
  return count(statements) - 1;
}

Forms::Where Forms::stored_energy() {
  statements.push_back({statements[cells].domain, false, true});
  return count(statements) - 1;
}

Forms::Where Forms::apart() {
  statements.push_back({statements[cells].domain});
  return count(statements) - 1;
}

bool Forms::is_separable(const Expression &formula, Where where) const {
  const int n = terms.discretisation->n_components();
  // On a moving shape, stabilisation switches on cell by cell, which no short sum follows.
  if (terms.discretisation->shape && statements[where].stabilises)
    return formula.is(0);
  bool result = is_affine_in_fields(formula) && separator.is_separable(without_fields(formula), places(where));
  for (const Unknown &one : unknowns_in({formula}, n))
    result = result && separator.is_separable(without_fields(formula.derivative(one.variable(n))), places(where));
  return result;
}

void Forms::add(const Test &test, const Datum &integrand, Where where) {
  if (is_separable(integrand.expression, where))
    return add_linear(test, integrand, where);
  // A summand without unknowns stays, since it mostly balances the others, as in u⁴ − a⁴.
  Expression linear;
  Expression rest;
  for_each_summand(integrand.expression, [&](const Expression &summand) {
    Expression &sum = summand.depends_on(Variable::field) && is_separable(summand, where) ? linear : rest;
    sum = sum + summand;
  });
  add_linear(test, {linear, integrand.entry}, where);
  rest = linear.is(0) ? integrand.expression : rest;
  add_integrand(statements[where].nonlinear, test, rest);
}

void Forms::add_coefficients(const Test &test, const Datum &integrand, Coefficients &list) const {
  DEALROM_ASSERT(is_affine_in_fields(integrand.expression));
  const int n = terms.discretisation->n_components();
  for_each_summand(integrand.expression, [&](const Expression &summand) {
    for (const Unknown &one : unknowns_in({summand}, n))
      if (const Expression factor = without_fields(summand.derivative(one.variable(n))); !factor.is(0))
        list.push_back({test, one, {factor, integrand.entry}});
  });
}

void Forms::add_linear(const Test &test, const Datum &integrand, Where where) {
  add_coefficients(test, integrand, statements[where].linear);
  if (const Expression constant = without_fields(integrand.expression); !constant.is(0))
    statements[where].constants.emplace_back(test, Datum{-constant, integrand.entry});
}

void Forms::add_convection(int field, const Datum &density) {
  const Discretisation::Field &of = terms.discretisation->fields[field];
  const Space &space = terms.discretisation->space_of(of.first_component);
  const bool skew = !setting.time.steady();
  const Expression factor = (skew ? 0.5 : 1) * density.expression;
  const Where inside = apart();
  const Where boundary = skew ? faces(space.faces.points_of(space.face_ids.outer)) : inside;
  statements[inside].density = density.expression;
  for (int c = of.first_component; c < of.first_component + of.n_components; ++c) {
    Expression along;
    Expression outwards;
    for (int d = 0; d < of.n_components; ++d) {
      const Expression drift = unknown(of.first_component + d);
      along = along + drift * unknown(c, d);
      outwards = outwards + drift * Expression(Variable::attribute_number(d));
      if (skew)
        add({c, d}, {-(factor * (drift * unknown(c))), density.entry}, inside);
    }
    add_integrand(statements[inside].nonlinear, {c}, factor * along);
    if (skew && !space.face_ids.outer.empty())
      add_integrand(statements[boundary].nonlinear, {c}, factor * (outwards * unknown(c)));
  }
}

void Forms::add_source(int component, const Datum &source, Where where) {
  const auto [spots, rest] = split_source(source.expression);
  if (!spots.is(0))
    statements[where].sources.emplace_back(Test{component}, Datum{spots, source.entry});
  Expression negated;
  for_each_summand(rest, [&](const Expression &summand) { negated = negated - summand; });
  add({component}, {negated, source.entry}, where);
  sources_vary = sources_vary || negated.depends_on(Variable::field);
}

void Forms::set_capacity(int component, const Datum &capacity) {
  add_rate({component}, 1, capacity, cells);
  if (capacity.expression.depends_on(Variable::field))
    watch_table_ends(at_places(capacity).expression, statements[cells].domain, setting, separator.record);
}

void Forms::set_inertia(int component, const Datum &inertia) {
  inertias.push_back({{component}, {component}, inertia});
  terms.coercivity.inertial.insert(terms.discretisation->components[component].field);
}

void Forms::add_damping(const Test &test, const Datum &integrand) {
  add_coefficients(test, integrand, damping);
}

void Forms::add_rate(const Test &test, const Expression &factor, const Datum &capacity, Where where) {
  Expression fixed;
  Expression rest;
  const bool follows_shape = terms.discretisation->shape && statements[where].stabilises;
  for_each_summand(capacity.expression, [&](const Expression &summand) {
    Expression &sum = follows_shape || (factor * summand).depends_on(Variable::field | Variable::time) ? rest : fixed;
    sum = sum + summand;
  });
  Statement &statement = statements[where];
  statement.rates.push_back(
      {test, {test.component}, {rest.is(0) ? factor * capacity.expression : factor * fixed, capacity.entry}});
  for (const Storage &part : storage_of({rest, capacity.entry}, unknown(test.component).variable()))
    statement.storing.push_back({test, factor * part.factor, part.stored});
}

void Forms::expect_nonnegative(const Datum &coefficient, Where where) {
  if (coefficient.expression.depends_on(Variable::field))
    watch_sign(at_places(coefficient, where), statements[where].domain, separator.record);
  else
    require_nonnegative(at_places(coefficient, where), places(where), probes, setting);
}

Separated Forms::at_nodes(int component, const std::vector<int> &nodes, std::vector<Datum> data, bool prescribed) {
  for (Datum &datum : data)
    datum.expression = pull_back.formula(datum.expression);
  const Space &space = terms.discretisation->space_of(component);
  return separator.separate(data, NodeSites(terms.discretisation, space, nodes).places(), prescribed);
}

void Forms::prescribe(int component, const std::vector<int> &nodes, const Datum &value) {
  const Discretisation &discretisation = *terms.discretisation;
  discretisation.component(terms.free, component)(nodes, 0).setZero();
  for (const auto &[weight, values, factors] : at_nodes(component, nodes, {value}, true)) {
    Vector nodal = Vector::Zero(discretisation.space_of(component).nodes.rows());
    nodal(nodes) = values.col(0);
    terms.boundary.add(weight, discretisation.dual_of(component, nodal));
  }
}

void Forms::start_from(int component, const Datum &value) {
  starts.emplace_back(component, value);
  terms.has_first_guess = terms.has_first_guess || value.entry.is_set;
}

} // namespace dealrom
