#include "forms/terms.h"

namespace dealrom {

Terms::Terms(std::shared_ptr<const Discretisation> given)
    : discretisation(std::move(given)), layout(discretisation->layout), free(Vector::Ones(size())),
      exact(discretisation->n_components()) {
  load.vectors = boundary.vectors = initial.vectors = initial_rate.vectors = Matrix(size(), 0);
  if (discretisation->has_multiplier())
    constraint.emplace().partner = count(discretisation->fields) - 2;
}

bool Terms::symmetric() const {
  const auto is_symmetric = [](const FullTerm &term) { return term.symmetric; };
  return std::all_of(stiffness.begin(), stiffness.end(), is_symmetric) &&
         std::all_of(mass.begin(), mass.end(), is_symmetric) && all_terms(&Term::Traits::symmetric);
}

bool Terms::operators_depend_on(unsigned kinds) const {
  return any_depends_on(weights_of(stiffness), kinds) || any_depends_on(weights_of(mass), kinds) ||
         any_depends_on(weights_of(inertia), kinds);
}

bool Terms::any_term(bool Term::Traits::*trait) const {
  return std::any_of(nonlinear.begin(), nonlinear.end(), [&](const auto &term) { return term->traits().*trait; });
}

bool Terms::all_terms(bool Term::Traits::*trait) const {
  return std::all_of(nonlinear.begin(), nonlinear.end(), [&](const auto &term) { return term->traits().*trait; });
}

SparseMatrix Terms::sum(const std::vector<FullTerm> &terms, const Vector &weights) const {
  DEALROM_ASSERT(weights.size() == count(terms));
  SparseMatrix result(layout);
  for (int q = 0; q < count(terms); ++q)
    result.add(weights[q], terms[q].matrix);
  return result;
}

SparseMatrix Terms::energy() const {
  SparseMatrix result(layout);
  for (const FullTerm &term : stiffness)
    if (term.reference_weight != 0)
      result.add(term.reference_weight, term.matrix);
  return result;
}

SparseMatrix Terms::step_matrix(const Vector &sample, double time, double length) const {
  SparseMatrix result = sum_at(stiffness, sample, time);
  if (length > 0) {
    result.add(1 / length, sum_at(mass, sample));
    result.add(1 / (length * length), sum_at(inertia, sample));
  }
  return result;
}

void add_term(std::vector<FullTerm> &terms, FullTerm term) {
  for (FullTerm &old : terms)
    if (old.weight.same_as(term.weight) && old.symmetric == term.symmetric &&
        old.reference_weight == term.reference_weight && !old.shape_weight && !term.shape_weight) {
      old.matrix.add(1, term.matrix);
      return;
    }
  terms.push_back(std::move(term));
}

} // namespace dealrom
