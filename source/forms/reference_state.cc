#include "forms/reference_state.h"

#include "algebra/dense.h"
#include "algebra/linear_solver.h"

namespace dealrom {

namespace {

Vector nominal_start(const Terms &terms, const Vector &sample) {
  Vector state = product(terms.initial.vectors, values_at(terms.initial.weights, 0, sample)) +
                 product(terms.boundary.vectors, values_at(terms.boundary.weights, 0, sample));
  // Prescribed displacements alone might turn the cells next to them inside out.
  if (terms.solid)
    terms.discretisation->field(state, terms.solid->field).setZero();
  return state;
}

/// Error indicators take these for the nominal mass matrix over the L2 product.
void note_capacities(Terms &terms) {
  const Discretisation &discretisation = *terms.discretisation;
  Vector ratios = Vector::Zero(terms.size());
  for (const auto *list : {&terms.mass, &terms.inertia})
    for (const FullTerm &term : *list)
      ratios += term.reference_weight * term.matrix.diagonal().cwiseQuotient(discretisation.l2_diagonal());
  for (const int f : terms.coercivity.massless)
    discretisation.field(ratios, f).setOnes();
  terms.coercivity.field_capacities.clear();
  for (int f = 0; f < count(discretisation.fields); ++f)
    terms.coercivity.field_capacities.push_back(terms.comm().smallest(discretisation.field(ratios, f)));
  if (const double least = terms.comm().smallest(ratios); least > 0)
    terms.coercivity.least_capacity = least;
}

void extend_prescribed(Terms &terms, int c, const Setting &setting) {
  const Discretisation &discretisation = *terms.discretisation;
  const auto given = discretisation.component(terms.boundary.vectors, c);
  std::vector<int> present;
  for (int q = 0; q < terms.boundary.size(); ++q)
    if (terms.comm().largest_magnitude(given.col(q)) > 0)
      present.push_back(q);
  if (present.empty())
    return;
  const Matrix inside = harmonic_inside(terms, c, given(Eigen::all, present), setting);
  for (int k = 0; k < count(present); ++k)
    terms.initial.add(terms.boundary.weights[present[k]], discretisation.dual_of(c, inside.col(k)));
}

void balance_level(Terms &terms, int c, const Vector &sample) {
  constexpr double highest = 1e7;
  constexpr int n_halvings = 5;
  const Vector ones = terms.discretisation->constant(c);
  const Vector start = nominal_start(terms, sample);
  const SparseMatrix linear = terms.sum(terms.stiffness, values_at(weights_of(terms.stiffness), 0, sample));
  const Vector load = product(terms.load.vectors, values_at(terms.load.weights, 0, sample));
  const auto loses = [&](double level) {
    const Vector state = start + level * ones;
    Vector residual = linear * state - load;
    for (const auto &term : terms.nonlinear)
      term->add_residual(0, sample, state, residual);
    return terms.comm().dot(ones, residual) > 0;
  };
  double level = 1;
  while (level < highest && !loses(level))
    level *= 4;
  if (level == 1 || level >= highest)
    return;
  double factor = 4;
  for (int k = 0; k < n_halvings; ++k)
    if (factor = std::sqrt(factor); loses(level / factor))
      level /= factor;
  terms.initial.add(1, level * ones);
}

} // namespace

Matrix harmonic_inside(const Terms &terms, int c, const ConstMatrixRef &prescribed, const Setting &setting) {
  const Discretisation &discretisation = *terms.discretisation;
  const SparseMatrix &laplacian = *discretisation.fields[discretisation.components[c].field].gradients;
  LinearSolver solver(discretisation.component(terms.free, c),
                      {setting.solver, setting.dimension, true, false, 1, setting.accuracy});
  solver.set_matrix(laplacian);
  Matrix inside = -(laplacian * prescribed);
  solver.solve(inside);
  return inside;
}

void guess_start(Terms &terms, const std::vector<int> &components, const Setting &setting) {
  std::vector<int> loose;
  for (const int c : components)
    if (terms.comm().smallest(terms.discretisation->component(terms.free, c)) > 0)
      loose.push_back(c);
    else
      extend_prescribed(terms, c, setting);
  for (const int c : loose)
    balance_level(terms, c, setting.parameters.nominal());
}

std::optional<int> undefined_at_start(const Terms &terms, const Setting &setting) {
  const Vector sample = setting.parameters.nominal();
  const Vector state = nominal_start(terms, sample);
  Vector residual = Vector::Zero(terms.size());
  for (const auto &term : terms.nonlinear) {
    term->add_residual(0, sample, state, residual);
    term->add_storage(Rate::of_shift(0, state.data(), 1), sample, residual);
  }
  residual = (terms.free.array() > 0).select(residual, 0);
  for (int c = 0; c < terms.discretisation->n_components(); ++c)
    if (terms.comm().any(!terms.discretisation->component(residual, c).allFinite()))
      return c;
  return std::nullopt;
}

void add_likenesses(Terms &terms, const std::vector<std::shared_ptr<IntegrandTerm>> &principal,
                    const Setting &setting) {
  const Discretisation &discretisation = *terms.discretisation;
  const Vector sample = setting.parameters.nominal();
  const Vector state = nominal_start(terms, sample);
  std::set<int> diffusing;
  for (const auto &term : principal) {
    add_term(term->traits().stores ? terms.mass : terms.stiffness, {0, term->likeness(sample, state), true, 1});
    for (const Integrand &one : term->integrands)
      if (one.test.direction != undifferentiated && !one.test.by_parts)
        diffusing.insert(one.test.component);
  }
  if (terms.any_term(&Term::Traits::stores))
    note_capacities(terms);
  // A diffusion that vanishes at the start, as |grad u| does, is taken to be uniform.
  Vector diagonal = Vector::Zero(terms.size());
  for (const FullTerm &term : terms.stiffness)
    diagonal += term.reference_weight * term.matrix.diagonal();
  for (const int c : diffusing)
    if (const auto own = discretisation.component(diagonal, c); terms.comm().smallest(own) <= 0) {
      const SparseMatrix &laplacian = *discretisation.fields[discretisation.components[c].field].gradients;
      const double mean = terms.comm().sum(own.sum()) / terms.comm().sum(laplacian.diagonal().sum());
      FullTerm term{0, SparseMatrix(terms.layout), true, 1};
      term.matrix.add_block(c, c, mean > 0 ? mean : 1, laplacian);
      add_term(terms.stiffness, std::move(term));
    }
}

} // namespace dealrom
