// The part of LinearForms that decides what joins the energy product, and notes what is known of the coercivity.
#include "forms/coefficient_signs.h"
#include "forms/linear_forms.h"
#include "forms/shape/pull_back.h"

namespace dealrom {

namespace {

/// The terms of a moving shape give its coefficients only after cancelling each other, to about this.
constexpr double cancelling = 1e-7;

std::string no_lower_bound_on(const std::string &name) {
  return "no positive lower bound on the " + name + " is known";
}

} // namespace

/// A coefficient belongs in the energy product if it stays above some multiple of its nominal self. One that can vanish
/// only has to keep its sign, unless the product is no norm without it.
LinearForms::Share LinearForms::join_energy(const Coefficients &list, const Split &split, Index n_places,
                                            bool essential) {
  if (split.terms.empty())
    return Share::none;
  const CoefficientRange range = range_of(split.terms, n_places);
  if (range.least_lower > 0)
    terms.coercivity.energy_ratios.push_back(*range.lower);
  else if (range.least_lower == 0 && !essential)
    terms.coercivity.nonnegative.push_back(*range.lower);
  else if (PullBack::names_shape(list) && leave_to_constraints(list, split))
    return Share::by_constraints;
  else
    terms.coercivity.doubt(no_lower_bound_on(list[0].datum.entry.name));
  return range.least_lower > 0 || essential ? Share::by_ratios : Share::none;
}

bool LinearForms::leave_to_constraints(const Coefficients &list, const Split &split) {
  // The nominal point and some corners. Where the terms are not exact, no bound will rest on this.
  const int n_probes = separator.record.approximates_shape() ? 1 : 9;
  std::vector<Expression> ratios;
  for (auto first = split.terms.begin(), last = first; first != split.terms.end(); first = last) {
    const Expression data = first->factors ? first->factors->first : first->weight;
    for (++last; last != split.terms.end() && first->factors && last->factors && last->factors->first.same_as(data);)
      ++last;
    if (!(probes.least(data) > 0))
      return false;
    ratios.push_back(data / probes.nominal(data));
    for (int k = 0; k < n_probes; ++k) {
      Matrix sum = Matrix::Zero(first->values.rows(), first->values.cols());
      for (auto term = first; term != last; ++term)
        sum += (term->factors ? value_at(term->factors->second, 0, probes.samples[k]) : 1) * term->values;
      if (comm.any(!signs_of(list, split.columns, sum, cancelling).second))
        return false;
    }
  }
  Coercivity &known = terms.coercivity;
  known.energy_ratios.insert(known.energy_ratios.end(), ratios.begin(), ratios.end());
  return known.needs_constraints = true;
}

void LinearForms::note_accretive(const Expression &weight, bool accretive, const Entry &entry) {
  if (accretive && probes.least(weight) >= 0)
    terms.coercivity.nonnegative.push_back(weight);
  else
    terms.coercivity.doubt("the " + entry.name + " may feed energy in");
}

bool LinearForms::note_couplings(const Coefficients &list) {
  const bool couples = std::any_of(list.begin(), list.end(), [&](const Coefficient &one) {
    return field_of(one.test.component) != field_of(one.unknown.component);
  });
  terms.coercivity.couples_fields = terms.coercivity.couples_fields || couples;
  terms.coercivity.only_drives = terms.coercivity.only_drives && !couples;
  return couples;
}

SparseMatrix LinearForms::likeness(const Domain &domain, const Coefficients &list, const Split &split,
                                   const Matrix &nominal) const {
  std::map<std::pair<int, int>, Vector> diagonal;
  for (int k = 0; k < count(list); ++k)
    if (const Unknown &unknown = list[k].unknown; unknown == list[k].test.factor())
      diagonal.try_emplace({unknown.component, unknown.direction}, Vector::Zero(nominal.rows())).first->second +=
          nominal.col(split.columns[k]);
  std::vector<Domain::Form> forms;
  forms.reserve(diagonal.size());
  for (auto &[key, values] : diagonal)
    forms.push_back({{key.first, key.second}, {key.first, key.second}, values = values.cwiseMax(0)});
  SparseMatrix matrix(terms.layout);
  domain.assemble(forms, matrix);
  return matrix;
}

void LinearForms::add_likeness(const Domain &domain, const Coefficients &list, const Split &split,
                               const Matrix &nominal) {
  add_term(terms.stiffness, {0, likeness(domain, list, split, nominal), true, 1});
  terms.coercivity.doubt(no_lower_bound_on(list[0].datum.entry.name));
}

bool LinearForms::add_moving_energy(const Domain &domain, const Coefficients &list, const Split &split) {
  if (split.terms.empty())
    return false;
  Matrix nominal = Matrix::Zero(split.terms[0].values.rows(), split.terms[0].values.cols());
  bool symmetric = true;
  bool diagonal = true;
  for (const auto &[weight, values, factors] : split.terms) {
    nominal += probes.nominal(weight) * values;
    const double noise = cancelling * comm.largest_magnitude(values.reshaped());
    for (int k = 0; k < count(list); ++k) {
      const auto is_mirror = [&](const Coefficient &other) {
        return other.test.factor() == list[k].unknown && other.unknown == list[k].test.factor();
      };
      const auto mirror = std::find_if(list.begin(), list.end(), is_mirror) - list.begin();
      const auto own = values.col(split.columns[k]);
      symmetric = symmetric &&
                  (mirror < count(list) ? Vector(own - values.col(split.columns[mirror])) : Vector(own)).isZero(noise);
      diagonal = diagonal && (mirror == k || own.isZero(0));
    }
  }
  if (comm.any(!symmetric || !signs_of(list, split.columns, nominal, cancelling).second))
    return false;

  Coercivity &known = terms.coercivity;
  known.has_positive_modes = false;
  Share share = Share::by_ratios;
  if (comm.any(!diagonal) && leave_to_constraints(list, split))
    share = Share::by_constraints;
  else if (comm.any(!diagonal))
    known.doubt(no_lower_bound_on(list[0].datum.entry.name));
  else
    share = join_energy(list, split, nominal.rows(), true);
  for (const SeparatedTerm &term : split.terms) {
    SparseMatrix matrix = assemble(domain, list, split, term.values);
    matrix.drop_zeros();
    add_term(terms.stiffness, term_of(term, std::move(matrix), share));
  }
  const auto couples = [](const Coefficient &one) { return one.test.component != one.unknown.component; };
  if (share == Share::by_constraints && !separator.record.approximates_shape() &&
      std::any_of(list.begin(), list.end(), couples))
    known.gradient_energy = likeness(domain, list, split, nominal);
  return true;
}

void LinearForms::note_capacity(const Domain &domain, const Coefficients &list, const Split &split) {
  const CoefficientRange range = range_of(split.terms, domain.places().rows());
  Coercivity &coercivity = terms.coercivity;
  const bool is_first = coercivity.field_capacities.empty();
  coercivity.field_capacities.resize(discretisation.fields.size());
  for (int k = 0; k < count(list); ++k) {
    const int f = field_of(list[k].test.component);
    double &least = coercivity.field_capacities[f];
    const double own = split.columns[k] < count(range.least_nominals) ? range.least_nominals[split.columns[k]] : 0;
    least = list[k].test.component == discretisation.fields[f].first_component ? own : std::min(least, own);
  }
  if (range.least_nominal > 0)
    coercivity.least_capacity =
        is_first ? range.least_nominal : std::min(coercivity.least_capacity, range.least_nominal);
  if (range.least_nominal > 0 && range.least_lower > 0)
    coercivity.mass_ratios.insert(coercivity.mass_ratios.end(), {*range.lower, *range.upper});
  else
    coercivity.doubt(no_lower_bound_on(coercivity.inertial.empty() ? "Capacity" : list[0].datum.entry.name));
}

} // namespace dealrom
