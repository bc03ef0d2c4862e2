#include "forms/forms.h"

#include "forms/convection_form.h"
#include "forms/data/hidden_features.h"
#include "forms/data/limits.h"
#include "forms/reference_state.h"
#include "forms/storage.h"

namespace dealrom {
namespace {

bool contains(const Expression &whole, const Expression &part) {
  bool found = whole.same_as(part);
  for (int i = 0; i < whole.n_arguments() && !found; ++i)
    found = contains(whole.argument(i), part);
  return found;
}

/// Whether a comparison or a function of the position in `a` stands in `b` too.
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

} // namespace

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

std::shared_ptr<const Domain> Forms::domain_for(const Statement &statement, bool by_parts) {
  if (by_parts && !with_boundary)
    with_boundary = std::make_shared<Domain>(terms.discretisation, true);
  return by_parts ? with_boundary : statement.domain;
}

void Forms::pull_statement_back(Statement &statement) const {
  const bool on_faces = statement.domain->on_faces();
  for (Coefficients *list : {&statement.linear, &statement.rates})
    *list = pull_back.coefficients(*list, on_faces);
  // Dividing the cells that hold a spot would not suit all shapes.
  for (const auto &[test, source] : std::exchange(statement.sources, {})) {
    if (statement.domain->has_cells() && !terms.discretisation->shape)
      warn_of_thin_layers({pull_back.formula(source.expression), source.entry},
                          statement.domain->patches(test.component), setting, false);
    statement.constants.emplace_back(test, source);
  }
  for (const auto &[test, constant] : std::exchange(statement.constants, {}))
    for (const auto &[unmoved, factor] : pull_back.tests(test, on_faces))
      statement.constants.emplace_back(
          unmoved, Datum{factor * pull_back.formula(constant.expression, on_faces), constant.entry});
  for (std::vector<Integrand> *list : {&statement.nonlinear, &statement.storing})
    for (const auto &[test, formula, stored] : std::exchange(*list, {})) {
      const Expression pulled = pull_back.formula(formula, on_faces);
      for (const auto &[unmoved, factor] : pull_back.tests(test, on_faces))
        if (stored)
          list->push_back({unmoved, factor * pulled, pull_back.formula(*stored)});
        else
          add_integrand(*list, unmoved, factor * pulled);
    }
}

bool Forms::couples(const Coefficient &one) const {
  const auto &components = terms.discretisation->components;
  const auto [lower, higher] =
      std::minmax(components[one.test.component].field, components[one.unknown.component].field);
  return terms.constraint && lower >= terms.constraint->partner && higher > terms.constraint->partner;
}

void Forms::assemble_linear(const Statement &statement, LinearForms &linear) {
  if (statement.stabilises) {
    linear.add_stabilising(*statement.domain, statement.linear, false);
    linear.add_stabilising(*statement.domain, statement.rates, true);
    return;
  }
  if (statement.is_energy)
    return linear.add_stored_energy(*statement.domain, statement.linear);
  std::array<Coefficients, 3> by_order;
  Coefficients coupling;
  bool by_parts = false;
  for (const Coefficient &one : statement.linear) {
    const int order =
        (one.test.direction == undifferentiated ? 0 : 1) + (one.unknown.direction == undifferentiated ? 0 : 1);
    (couples(one) ? coupling : by_order[order]).push_back(one);
    by_parts = by_parts || one.test.by_parts;
  }
  linear.add_second_order(*statement.domain, by_order[2]);
  linear.add_zeroth_order(*statement.domain, by_order[0]);
  linear.add_first_order(*domain_for(statement, by_parts), by_order[1]);
  DEALROM_ASSERT(coupling.empty() || statement.domain->has_cells());
  if (!coupling.empty())
    linear.add_constraint(*domain_for(statement, by_parts), coupling);
}

/// The capacity of a field with an inertia only damps it.
void Forms::assemble_rates(const Statement &statement, LinearForms &linear) {
  const Discretisation &discretisation = *terms.discretisation;
  Coercivity &known = terms.coercivity;
  const auto field_of = [&](const Coefficient &one) { return discretisation.components[one.test.component].field; };
  const bool in_time = !setting.time.steady();
  for (const Coefficient &one : damping)
    if (in_time && known.inertial.count(field_of(one)) == 0)
      known.doubt("the " + one.datum.entry.name + " acts on a field without inertia");
  Coefficients capacities;
  std::set<int> first_order;
  for (const Coefficient &one : statement.rates)
    if (known.inertial.count(field_of(one)) > 0)
      damping.push_back(one);
    else
      first_order.insert(field_of(capacities.emplace_back(one)));
  linear.add_capacity(*statement.domain, capacities, terms.mass);
  linear.add_capacity(*statement.domain, inertias, terms.inertia);
  linear.add_damping(*statement.domain, damping);
  if (!in_time)
    return known.inertial.clear();
  known.field_capacities.resize(discretisation.fields.size());
  for (int f = 0; f < count(discretisation.fields); ++f)
    if (first_order.count(f) + known.inertial.count(f) == 0) {
      known.massless.insert(f);
      known.field_capacities[f] = 1;
      known.doubt("the " + discretisation.fields[f].name + " has no inertia");
    }
  if (!first_order.empty() && !known.inertial.empty())
    known.doubt("only some of the fields have an inertia");
}

/// The constant of an integrand such as h (u − a) has to be integrated as the rate h is, or their difference would act
/// as a source. So has a source that jumps where a rate does.
void Forms::assemble_loads(Statement &statement) {
  const Domain &domain = *statement.domain;
  for (const auto &[test, constant] : statement.constants)
    if (!domain.has_cells())
      warn_of_thin_layers(constant, domain.patches(test.component), setting, false);
  for (const auto &source : statement.sources) {
    const int c = source.first.component;
    const bool balances = domain.has_cells() &&
                          std::any_of(statement.linear.begin(), statement.linear.end(), [&](const Coefficient &rate) {
                            return rate.test == source.first && rate.unknown.direction == undifferentiated &&
                                   shares_condition(rate.datum.expression, source.second.expression);
                          });
    if (balances) {
      warn_of_thin_layers(source.second, domain.patches(c), setting, false);
      statement.constants.push_back(source);
      continue;
    }
    const Combination loads = separator.loads(source.second, domain.patches(c));
    for (int q = 0; q < loads.size(); ++q)
      terms.load.add(loads.weights[q], terms.discretisation->dual_of(c, loads.vectors.col(q)));
  }
  for (const auto &[test, constant] : statement.constants) {
    const std::shared_ptr<const Domain> where = domain_for(statement, test.by_parts);
    for (const auto &[weight, values, factors] : separator.separate({constant}, where->places()))
      terms.load.add(weight, terms.discretisation->dual_of(test.component, where->integrate(values.col(0), test)));
  }
}

std::shared_ptr<Term> Forms::as_convection(const Expression &density,
                                           const std::shared_ptr<IntegrandTerm> &term) const {
  if (terms.discretisation->shape)
    return term;
  const int field = term->traits().first_field;
  if (terms.constraint && terms.constraint->is_plain)
    return std::make_shared<ConvectionForm>(terms.discretisation, field, terms.free, density.value());
  return std::make_shared<ConvectionIntegrals>(terms.discretisation, term, density, !setting.time.steady());
}

void Forms::add_nonlinear(Statement &statement) {
  const Discretisation &discretisation = *terms.discretisation;
  std::vector<Integrand> &rest = statement.nonlinear;
  for (std::vector<Integrand> *list : {&rest, &statement.storing}) {
    bool by_parts = false;
    for (Integrand &one : *list) {
      if (!statement.stabilises)
        watch_table_ends(pull_back.resolved(one.formula), statement.domain, setting, separator.record);
      one.formula = pull_back.resolved(one.stored ? one.formula : separator.averaged(one.formula));
      if (one.stored)
        one.stored = pull_back.resolved(*one.stored);
      by_parts = by_parts || one.test.by_parts;
    }
    if (list->empty())
      continue;
    const auto term =
        std::make_shared<IntegrandTerm>(domain_for(statement, by_parts), std::move(*list), statement.stabilises);
    if (statement.is_energy)
      term->note_stored_energy();
    if (!discretisation.shape && !statement.density)
      term->find_parts(setting);
    terms.nonlinear.push_back(statement.density ? as_convection(*statement.density, term) : term);
    if (term->traits().principal && !statement.density)
      principal.push_back(term);
  }
}

void Forms::add_nodal(int c, const Datum &value, Combination &target) {
  const Discretisation &discretisation = *terms.discretisation;
  const NodeSites nodes(terms.discretisation, discretisation.space_of(c));
  for (const auto &[weight, values, factors] :
       separator.separate({{pull_back.formula(value.expression), value.entry}}, nodes.places()))
    target.add(weight, discretisation.dual_of(c, values.col(0)).cwiseProduct(terms.free));
}

void Forms::add_start() {
  const Discretisation &discretisation = *terms.discretisation;
  for (const auto &[c, rate] : start_rates)
    if (terms.coercivity.inertial.count(discretisation.components[c].field) > 0) {
      add_nodal(c, rate, terms.initial_rate);
      warn_of_missed_start({pull_back.formula(rate.expression), rate.entry}, Patches(discretisation.space_of(c)),
                           setting);
    }
  std::vector<int> open;
  for (const auto &[c, start] : starts) {
    add_nodal(c, start, terms.initial);
    if (!setting.time.steady())
      warn_of_missed_start({pull_back.formula(start.expression), start.entry}, Patches(discretisation.space_of(c)),
                           setting);
    else if (!start.entry.is_set)
      open.push_back(c);
  }
  if (!terms.linear() && (sources_vary || !principal.empty()))
    guess_start(terms, open, setting);
  const std::optional<int> undefined = principal.empty() ? std::nullopt : undefined_at_start(terms, setting);
  for (const auto &[c, start] : starts)
    if (c == undefined)
      start.entry.fail("the equation of " + discretisation.components[c].name +
                       " is not finite (NaN or infinity) at the start. Set an Initial value near the solution, or "
                       "guard roots, logarithms and divisions.");
}

bool Forms::lets_multiplier_act(const Statement &statement) const {
  const int n = terms.discretisation->n_components();
  bool acts = false;
  for (const Coefficient &one : statement.linear)
    acts = acts || (one.unknown.component == n - 1 && !couples(one));
  for (const std::vector<Integrand> *list : {&statement.nonlinear, &statement.storing})
    for (const Integrand &one : *list)
      for (const Unknown &unknown : unknowns_in({one.formula, one.stored.value_or(0)}, n))
        acts = acts || unknown.component == n - 1;
  return acts;
}

bool Forms::may_be_plain() const {
  const Discretisation &discretisation = *terms.discretisation;
  bool plain = setting.time.steady() && terms.constraint->partner == 0 && !terms.constraint->along_walls;
  for (const Statement &statement : statements)
    plain = plain && (statement.density ? statement.density->is_constant() : statement.nonlinear.empty());
  for (int c = 1; c < discretisation.fields[0].n_components; ++c)
    plain = plain && discretisation.component(terms.free, c) == discretisation.component(terms.free, 0);
  return !terms.comm().any(!plain);
}

Terms Forms::finish() {
  const bool steady = setting.time.steady();
  if (terms.constraint)
    terms.constraint->is_plain = may_be_plain();
  LinearForms linear(setting, separator, probes, terms);
  if (terms.discretisation->has_many_shapes()) {
    for (Statement &statement : statements)
      pull_statement_back(statement);
    for (Coefficients *list : {&inertias, &damping})
      *list = pull_back.coefficients(*list, false);
    for (DerivedField &field : terms.derived)
      for (Expression &component : field.components)
        component = pull_back.resolved(pull_back.formula(component));
  }
  // The cells come last, as a constraint must.
  std::rotate(statements.begin(), statements.begin() + 1, statements.end());
  if (!setting.is_dynamic()) {
    statements.back().rates.clear();
    damping.clear();
  }
  assemble_rates(statements.back(), linear);
  for (Statement &statement : statements) {
    if (terms.constraint && lets_multiplier_act(statement))
      terms.constraint->acts_on_others = true;
    assemble_linear(statement, linear);
    assemble_loads(statement);
    add_nonlinear(statement);
  }
  for (const FullTerm &term : terms.stiffness)
    if (terms.constraint && !term.symmetric && !terms.discretisation->shape)
      terms.constraint->is_plain = false;
  add_start();
  // The constraint's terms stay the last.
  const int n_primal = terms.n_primal_terms();
  const int n_before = count(terms.stiffness);
  if (!terms.constraint || !terms.constraint->is_plain)
    add_likenesses(terms, principal, setting);
  std::rotate(terms.stiffness.begin() + n_primal, terms.stiffness.begin() + n_before, terms.stiffness.end());
  terms.data = separator.record;
  if (!terms.linear())
    terms.coercivity.caveat = "the problem is nonlinear";
  if (!terms.coercivity.drives.empty() && !(steady && terms.coercivity.only_drives))
    terms.coercivity.doubt(steady ? "the fields act on each other" : "one field drives another in time");
  if (terms.data.approximates_shape())
    terms.coercivity.doubt("the moving shape is separated only approximately");
  for (int p = 0; p < setting.parameters.size() && terms.data.shape == Exactness::in_ranges; ++p) {
    const Expression value(Variable{Variable::parameter, p});
    const Parameter &range = setting.parameters.parameters[p];
    terms.coercivity.nonnegative.push_back((value - range.lower) * (range.upper - value));
  }
  if (!separator.exact())
    terms.coercivity.doubt("some data are separated only approximately");
  return std::move(terms);
}

} // namespace dealrom
