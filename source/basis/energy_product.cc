#include "basis/energy_product.h"

#include "algebra/eigenpairs.h"
#include "basis/successive_constraints.h"

namespace dealrom {
namespace {

/// The accuracy of solves from which only a few digits are needed.
constexpr double rough = 1e-3;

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

Matrix apply_nominal_mass(const FullModel &model, const ConstMatrixRef &block) {
  if (model.time.steady())
    return model.weigh(InnerProduct::l2, block);
  Matrix result = Matrix::Zero(block.rows(), block.cols());
  for (const auto *terms : {&model.mass, &model.inertia})
    for (const FullTerm &term : *terms)
      if (term.reference_weight != 0)
        term.matrix.add_product(block, result, term.reference_weight);
  for (const int f : model.coercivity.massless)
    model.field(result, f) = model.weigh_field(InnerProduct::l2, f, model.field(block, f));
  return result;
}

EnergyProduct::EnergyProduct(const FullModel &model, double shift, int n_solves)
    : model(model), mass_shift(shift), n_solves(n_solves), matrix(model.energy()) {
  const auto all = [](const std::vector<bool> &flags) { return std::count(flags.begin(), flags.end(), false) == 0; };
  definite = all(definite_fields());
  if (!model.time.steady() && (!definite || !model.linear() || !model.inertia.empty()))
    mass_shift = std::max(mass_shift, growth_rate(model.time));
  // Nonlinear waves may owe their frequency to terms that E lacks. It lies between those of the run and of the step.
  if (!model.linear() && count(model.coercivity.inertial) == model.n_fields())
    mass_shift = std::max(mass_shift, 1 / std::sqrt(model.time.end * model.time.step()));
  add_shifted(matrix);
  if (const std::vector<bool> fields = definite_fields(); !all(fields))
    pad(fields);
}

void EnergyProduct::add_shifted(SparseMatrix &target) const {
  for (const auto &[terms, factor] : {std::pair{&model.mass, mass_shift}, {&model.inertia, mass_shift * mass_shift}})
    for (const FullTerm &term : *terms)
      if (factor * term.reference_weight != 0)
        target.add(factor * term.reference_weight, term.matrix);
}

double EnergyProduct::shift_of(int field) const {
  if (model.coercivity.massless.count(field) > 0)
    return 0;
  return model.coercivity.inertial.count(field) > 0 ? mass_shift * mass_shift : mass_shift;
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

void EnergyProduct::solve(MatrixRef block, double roughness) {
  if (!solver && block.cols() > 0) {
    solver = std::make_unique<LinearSolver>(model.free, model.solver_hints(true, n_solves));
    solver->set_matrix(matrix);
  }
  if (solver)
    solver->solve(block, roughness);
}

Matrix EnergyProduct::extend_boundary_values() {
  Matrix correction = apply(model.boundary.vectors);
  solve(correction);
  return model.boundary.vectors - correction;
}

const Vector &EnergyProduct::smooth_vector() {
  if (!from_constant)
    solve(from_constant.emplace(apply_nominal_mass(model, model.free)), rough);
  return *from_constant;
}

/// It starts from a constant, which no positive mode is orthogonal to, or else from a random vector. Once the largest
/// Ritz value has settled, it plus its residual is above the largest eigenvalue.
double EnergyProduct::largest_eigenvalue(int field, const std::function<Matrix(const ConstMatrixRef &)> &image,
                                         bool is_positive, const std::function<bool(double, double)> &is_close) {
  const int min_steps = is_positive ? 5 : 15;
  constexpr int max_steps = 25;
  // An iteration's residual norms lie a little below the true ones.
  constexpr double margin = 1.01;
  constexpr double rounding = 1e-8;
  Vector start = Vector::Zero(model.size());
  if (is_positive)
    model.field(start, field) = model.field(smooth_vector(), field);
  else {
    model.field(start, field) = model.field(model.free, field);
    start.array() *= model.layout->random_vectors(1).array();
    solve(start = image(start), rough);
  }
  Davidson search(
      model.comm(), image, [&](const ConstMatrixRef &block) { return apply(block); },
      [&](const MatrixRef &block) { solve(block, rough); }, start);
  for (int step = 1;; ++step) {
    const Vector squares = search.find_pairs(1);
    if (squares.size() == 0)
      return 0;
    const double ritz = search.pairs.values[0];
    const double above = ritz * (1 + rounding + margin * std::sqrt(std::abs(squares[0])));
    if ((step >= min_steps && is_close(ritz, above)) || step == max_steps || !search.extend())
      return above;
  }
}

double EnergyProduct::least_eigenvalue(int field) {
  const double shift = shift_of(field);
  return 1 / largest_eigenvalue(
                 field, [&](const ConstMatrixRef &block) { return apply_nominal_mass(model, block); },
                 model.coercivity.has_positive_modes,
                 [&](double ritz, double above) { return 1 / above - shift > 0.9 * (1 / ritz - shift); });
}

/// The squared norm of its matrix B, from X to the dual norm, is the largest eigenvalue of X⁻¹ Bᵀ X⁻¹ B.
Drive EnergyProduct::reduced(const FullDrive &drive) {
  const SparseMatrix transposed = drive.matrix.transposed();
  const auto image = [&](const ConstMatrixRef &block) {
    Matrix driven = drive.matrix * block;
    solve(driven);
    return transposed * driven;
  };
  const double square =
      largest_eigenvalue(drive.from, image, false, [](double ritz, double above) { return 0.9 * above < ritz; });
  return {drive.from, drive.to, std::sqrt(square) * drive.weight};
}

double EnergyProduct::least_eigenvalue() {
  for (int f = count(eigenvalues); f < model.n_fields(); ++f)
    eigenvalues.push_back(least_eigenvalue(f));
  const double least = *std::min_element(eigenvalues.begin(), eigenvalues.end());
  return std::isfinite(least) ? least : 1;
}

/// A product with a smooth vector is the small difference of large terms. Their rounding errors act as a source.
double EnergyProduct::rounding_error() {
  const Matrix smooth = smooth_vector();
  Matrix resisted = apply(smooth);
  const Matrix stored = apply_nominal_mass(model, smooth);
  for (int f = 0; f < model.n_fields() && !model.time.steady(); ++f)
    if (!model.coercivity.is_quasi_static(f))
      model.field(resisted, f) += (1 / model.time.end - mass_shift) * model.field(stored, f);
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
  if (!definite)
    return 0;
  least_eigenvalue();
  double least = infinity;
  for (int f = 0; f < model.n_fields(); ++f)
    least = model.coercivity.is_quasi_static(f) ? least : std::min(least, eigenvalues[f]);
  return std::max(0.0, (std::isfinite(least) ? least : 1) - mass_shift);
}

void EnergyProduct::find_decay(Coercivity &known, Estimator &e) {
  const TimeGrid &time = model.time;
  const Tableau &scheme = tableau(time.scheme);
  if (scheme.carry[0] != 0 && model.operators_depend_on(Variable::time))
    known.doubt("the operator changes in time, and the scheme is neither backward euler nor bdf2");
  if (mass_shift == 0 || !known.caveat.empty())
    return;
  // E is above a part of X if it is definite. And E + growth · M̄ always is, at the price of Gronwall's factor.
  const bool may_grow = scheme.n_stages() == 1;
  const double by_decay = decay_rate() / (decay_rate() + mass_shift);
  const double by_growth = std::min(1.0, growth_rate(time) / mass_shift);
  if (by_decay == 0 && !may_grow)
    known.doubt("nothing makes the solution decay, and the scheme is cg2 or cg3");
  const bool grows = by_decay == 0 || (may_grow && by_growth > 5 * by_decay);
  e.coercivity = grows ? by_growth : by_decay;
  e.growth = grows ? growth_rate(time) : 0;
}

void EnergyProduct::find_wave_constants(Coercivity &known, Estimator &e) {
  constexpr double least_share = 1e-3;
  if (!model.symmetric() || model.operators_depend_on(Variable::time))
    known.doubt("the problem has an inertia, and its other terms are not symmetric or change in time");
  const double share_of_energy = 1 - mass_shift * mass_shift / least_eigenvalue();
  if (share_of_energy < least_share)
    known.doubt("the problem has an inertia, and hardly anything holds it in place");
  if (known.caveat.empty())
    e.coercivity = share_of_energy;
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
    model.inertia.empty() ? find_decay(known, e) : find_wave_constants(known, e);
  }
  if (known.needs_constraints && known.caveat.empty()) {
    if (definite)
      e.constraints = find_constraints(model, model.energy());
    if (!e.constraints)
      known.doubt("no lower bound on the stiffness was found for all shapes");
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
  for (int f = 0; f < model.n_fields(); ++f) {
    e.field_l2_factors.push_back(1 / (time.steady() ? eigenvalues[f] : known.capacity_of(f)));
    if (!known.is_quasi_static(f))
      continue;
    least_eigenvalue();
    e.quasi_static.push_back(f);
    e.field_l2_factors[f] /= std::isfinite(eigenvalues[f]) ? eigenvalues[f] : 1;
  }
  for (int k = 0; k < count(known.drives) && time.steady(); ++k)
    e.drives.push_back(reduced(known.drives[k]));
  e.uncoupled =
      model.n_fields() == 1 || (model.linear() && (!known.couples_fields || (!e.drives.empty() && known.only_drives)));
  return e;
}

} // namespace dealrom
