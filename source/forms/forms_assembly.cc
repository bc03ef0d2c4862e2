#include "forms/forms.h"

#include "forms/convection_form.h"
#include "forms/data/hidden_features.h"
#include "forms/data/limits.h"
#include "forms/reference_state.h"

namespace dealrom {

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
