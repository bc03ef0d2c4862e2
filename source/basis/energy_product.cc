#include "basis/energy_product.h"

#include "basis/orthonormal_block.h"

namespace dealrom {
namespace {

/// The rate at which the estimate may grow where E does not bound it. It costs a factor of e over the run.
double growth_rate(const TimeGrid &time) {
  return 1 / std::max(2 * time.end, 8 * time.step());
}

/// How much a field's diagonal has grown from its nominal size. Rounding errors grow with it.
Expression diagonal_ratio(const FullModel &model, int field) {
  Expression sum;
  double nominal = 0;
  for (const FullTerm &term : model.stiffness)
    if (term.reference_weight != 0) {
      const Vector diagonal = term.matrix.diagonal();
      const double size = model.comm().dot(model.field(diagonal, field), model.field(model.free, field));
      sum = sum + size * term.weight;
      nominal += size * term.reference_weight;
    }
  return nominal > 0 ? sum / nominal : 1;
}

} // namespace

Vector reference_weights(const std::vector<FullTerm> &terms) {
  Vector weights(terms.size());
  std::transform(terms.begin(), terms.end(), weights.begin(), [](const FullTerm &t) { return t.reference_weight; });
  return weights;
}

Matrix apply_nominal_mass(const FullModel &model, const ConstMatrixRef &block) {
  if (model.time.steady())
    return model.weigh(InnerProduct::l2, block);
  Matrix result = Matrix::Zero(block.rows(), block.cols());
  for (const FullTerm &term : model.mass)
    term.matrix.add_product(block, result, term.reference_weight);
  return result;
}

EnergyProduct::EnergyProduct(const FullModel &model, double shift, int n_solves)
    : model(model), mass_shift(shift), n_solves(n_solves), matrix(model.layout) {
  for (const FullTerm &term : model.stiffness)
    if (term.reference_weight != 0)
      matrix.add(term.reference_weight, term.matrix);
  const auto all = [](const std::vector<bool> &flags) { return std::count(flags.begin(), flags.end(), false) == 0; };
  definite = all(definite_fields());
  if (!model.time.steady() && (!definite || !model.linear()))
    mass_shift = std::max(mass_shift, growth_rate(model.time));
  if (mass_shift > 0)
    matrix.add(mass_shift, model.sum(model.mass, reference_weights(model.mass)));
  if (const std::vector<bool> fields = definite_fields(); !all(fields))
    pad(fields);
}

/// A field's block can only fail to be definite at a node that it does not reach, or on a constant.
std::vector<bool> EnergyProduct::definite_fields() const {
  const Vector diagonal = matrix.diagonal();
  const Vector on_constants = matrix * model.free;
  std::vector<bool> result;
  for (int f = 0; f < model.n_fields(); ++f) {
    const auto free = model.field(model.free, f);
    const bool reached = !model.comm().any((free.array() > 0 && model.field(diagonal, f).array() <= 0).any());
    result.push_back(reached &&
                     model.comm().dot(free, model.field(on_constants, f)) >=
                         (matrix.wide.empty() ? 1e-14 : 1e-24) * model.comm().dot(free, model.field(diagonal, f)));
  }
  return result;
}

/// Adds to such a field's block a multiple of the L2 product that is about as strong as the field's other terms.
void EnergyProduct::pad(const std::vector<bool> &definite_field) {
  padded = true;
  const Communicator &comm = model.comm();
  const SparseMatrix whole =
      model.sum(model.stiffness, values_at(weights_of(model.stiffness), 0, model.parameters.nominal()));
  const Vector diagonal = whole.diagonal().cwiseAbs();

  for (int f = 0; f < model.n_fields(); ++f)
    if (!definite_field[f]) {
      const SparseMatrix &l2 = *model.discretisation->fields[f].l2;
      const double cells_across = std::pow(l2.layout->n_global(), 1.0 / model.dimension());
      Vector ones = Vector::Zero(model.size());
      model.field(ones, f).setOnes();
      const double strength =
          std::max(std::abs(comm.dot(ones, whole * ones)), comm.dot(ones, diagonal) / (cells_across * cells_across));
      const double volume = comm.dot(ones, Vector(model.weigh(InnerProduct::l2, ones)));
      model.discretisation->add_l2(f, strength > 0 ? strength / volume : 1, matrix);
    }
}

Matrix EnergyProduct::apply(const ConstMatrixRef &block) const {
  Matrix result = matrix * block;
  result.array().colwise() *= model.free.array();
  return result;
}

void EnergyProduct::solve(MatrixRef block) {
  if (!solver && block.cols() > 0) {
    solver = std::make_unique<LinearSolver>(model.free, model.solver_hints(true, n_solves));
    solver->set_matrix(matrix);
  }
  if (solver)
    solver->solve(block);
}

Matrix EnergyProduct::extend_boundary_values() {
  Matrix correction = apply(model.boundary.vectors);
  solve(correction);
  return model.boundary.vectors - correction;
}

/// Lanczos on X⁻¹ M̄ from a constant, which no positive mode is orthogonal to, or else
/// from a random vector. Once the largest Ritz value has settled, it plus its residual is above the largest eigenvalue,
/// whose inverse is the least of (X, M̄).
double EnergyProduct::least_eigenvalue(int field) {
  const int min_steps = model.coercivity.has_positive_modes ? 5 : 15;
  constexpr int max_steps = 25;

  OrthonormalBlock lanczos(
      model.comm(), [&](const ConstMatrixRef &b) { return apply(b); }, Matrix(model.size(), 0));
  Vector start = Vector::Zero(model.size());
  model.field(start, field) = model.field(model.free, field);
  if (!model.coercivity.has_positive_modes)
    start.array() *= model.layout->random_vectors(1).array();
  Matrix next = apply_nominal_mass(model, start);
  solve(next);
  lanczos.extend(next, 0);
  Matrix hessenberg;
  double eigenvalue = infinity;
  for (Index k = 0; k < lanczos.size() && k < max_steps; ++k) {
    next = apply_nominal_mass(model, lanczos.vectors().col(k));
    solve(next);
    append_columns(hessenberg, lanczos.extend(next, 1e-10));
    const Svd ritz(hessenberg.topRows(k + 1));
    const double residual = hessenberg.rows() > k + 1 ? std::abs(hessenberg(k + 1, k) * ritz.left(k, 0)) : 0;
    eigenvalue = 1 / ((ritz.largest() + residual) * (1 + 1e-8));
    if (k + 1 >= min_steps && eigenvalue - mass_shift > 0.9 * (1 / ritz.largest() - mass_shift))
      break;
  }
  return eigenvalue;
}

double EnergyProduct::least_eigenvalue() {
  for (int f = count(eigenvalues); f < model.n_fields(); ++f)
    eigenvalues.push_back(least_eigenvalue(f));
  const double least = *std::min_element(eigenvalues.begin(), eigenvalues.end());
  return std::isfinite(least) ? least : 1;
}

/// A product with a smooth vector is the small difference of large terms. Their rounding errors act as a source.
double EnergyProduct::rounding_error() {
  Matrix smooth = apply_nominal_mass(model, model.free);
  solve(smooth);
  Matrix resisted = apply(smooth);
  if (!model.time.steady())
    resisted += (1 / model.time.end - mass_shift) * apply_nominal_mass(model, smooth);
  const Matrix magnitudes = matrix.diagonal().cwiseProduct(smooth);
  double condition = 1;
  for (int f = 0; f < model.n_fields(); ++f)
    if (const double energy = model.comm().dot(model.field(smooth, f).col(0), model.field(resisted, f).col(0));
        energy > 0)
      condition = std::max(condition,
                           model.comm().dot(model.field(smooth, f).col(0), model.field(magnitudes, f).col(0)) / energy);
  // Products that go through the gradients lose only half as many digits.
  return 4 * std::numeric_limits<double>::epsilon() * (matrix.wide.empty() ? condition : std::sqrt(condition));
}

double EnergyProduct::decay_rate() {
  return definite ? std::max(0.0, least_eigenvalue() - mass_shift) : 0;
}

const Estimator &EnergyProduct::constants() {
  if (estimator)
    return *estimator;
  const TimeGrid &time = model.time;
  Coercivity known = model.coercivity;
  Estimator &e = estimator.emplace();
  if (padded)
    known.doubt("its symmetric terms alone do not fix every field");
  if (time.steady())
    e.l2_factor = 1 / least_eigenvalue();
  else {
    e.l2_factor = 1 / known.least_capacity;
    const Tableau &scheme = tableau(time.scheme);
    if (scheme.carry[0] != 0 && model.operators_depend_on(Variable::time))
      known.doubt("the operator changes in time, and the scheme is neither backward euler nor bdf2");
    // E is above a part of X if it is definite. And E + growth · M̄ always is, at the price of Gronwall's factor.
    const bool may_grow = scheme.n_stages() == 1;
    if (mass_shift > 0 && known.caveat.empty()) {
      const double by_decay = decay_rate() / (decay_rate() + mass_shift);
      const double by_growth = std::min(1.0, growth_rate(time) / mass_shift);
      if (by_decay == 0 && !may_grow)
        known.doubt("nothing makes the solution decay, and the scheme is cg2 or cg3");
      const bool grows = by_decay == 0 || (may_grow && by_growth > 5 * by_decay);
      e.coercivity = grows ? by_growth : by_decay;
      e.growth = grows ? growth_rate(time) : 0;
    }
  }
  e.caveat = known.caveat;
  e.energy_ratios = known.energy_ratios;
  for (int f = 0; f < model.n_fields() && e.rigorous() && any_depends_on(known.energy_ratios, Variable::parameter); ++f)
    e.energy_ratios.push_back(diagonal_ratio(model, f));
  e.mass_ratios = known.mass_ratios;
  e.nonnegative = known.nonnegative;
  e.allowance = 10 * model.accuracy;
  e.rounding = rounding_error();
  const bool direct = time.steady() && matrix.wide.empty() &&
                      !model.solver_hints(model.symmetric(), 1).suit_multigrid(model.layout->n_global());
  e.quantity_allowance = direct ? 1e-14 : e.allowance;
  for (int f = 0; f < model.n_fields(); ++f)
    e.field_l2_factors.push_back(1 / (time.steady() ? eigenvalues[f] : known.capacity_of(f)));
  e.uncoupled = model.n_fields() == 1 || (model.linear() && !known.couples_fields);
  return e;
}

} // namespace dealrom
