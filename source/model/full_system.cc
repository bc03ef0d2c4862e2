#include "model/full_system.h"

#include "algebra/dense.h"

namespace dealrom {
namespace {

bool equal(const Vector &a, const Vector &b) {
  return a.size() == b.size() && a == b;
}

std::vector<FullTerm> pseudo_mass_of(const FullModel &model, bool with_rates) {
  if (!model.time.steady() || (model.constraint ? !with_rates : model.linear()))
    return {};
  std::vector<FullTerm> terms;
  for (int f = 0; f < model.n_primal_fields(); ++f) {
    SparseMatrix matrix(model.layout);
    model.discretisation->add_l2(f, 1, matrix);
    const bool is_given = model.constraint && f < count(model.constraint->capacities);
    add_term(terms, {is_given ? model.constraint->capacities[f] : 1, std::move(matrix)});
  }
  return terms;
}

} // namespace

FullSystem::Sum::Sum(const FullModel &model, const std::vector<FullTerm> &terms)
    : terms(terms), is_summed(terms.size() > 1 && !(model.constraint && model.constraint->is_plain)),
      evaluator(weights_of(terms)), total(model.layout), diagonals(model.size(), 0) {
  for (int q = 0; q < count(terms) && model.constraint; ++q)
    append_columns(diagonals, (terms[q].symmetric || model.constraint->is_plain ? 1 : 0) * terms[q].matrix.diagonal());
}

Vector FullSystem::Sum::diagonal() const {
  Vector factors = weights;
  for (int q = 0; q < count(terms); ++q)
    factors[q] = terms[q].weight.is(0) ? terms[q].reference_weight : factors[q];
  return product(diagonals, factors);
}

void FullSystem::Sum::set(double time, const Vector &sample) {
  const Vector values = evaluator.values(time, sample);
  if (is_summed && !equal(values, weights)) {
    total.set_zero();
    for (int q = 0; q < count(terms); ++q)
      total.add(values[q], terms[q].matrix);
  }
  weights = values;
}

void FullSystem::Sum::add_product(const ConstVectorRef &vector, VectorRef &result) const {
  if (is_summed)
    return total.add_product(vector, result);
  for (int q = 0; q < count(terms); ++q)
    terms[q].matrix.add_product(vector, result, weights[q]);
}

void FullSystem::Sum::add_to(SparseMatrix &matrix, double factor) const {
  if (is_summed)
    return matrix.add(factor, total);
  for (int q = 0; q < count(terms); ++q)
    matrix.add(factor * weights[q], terms[q].matrix);
}

FullSystem::FullSystem(const FullModel &model, bool with_rates)
    : uses_own_solver(model.own_solver), model(model), pseudo_mass(pseudo_mass_of(model, with_rates)),
      inertia(model, model.inertia), mass(model, pseudo_mass.empty() ? model.mass : pseudo_mass),
      stiffness(model, model.stiffness), load_weights(model.load.weights), boundary_weights(model.boundary.weights) {
  if (model.constraint)
    multiplier.emplace(model);
}

void FullSystem::set_sample(const Vector &values) {
  DEALROM_ASSERT(values.size() == model.parameters.size());
  sample = values;
  homotopy = {};
  has_load = true;
  mass.set(0, sample);
  inertia.set(0, sample);
  part = Part::both;
  for (const Solvers &of_part : solvers)
    for (const Solver *kept : {&of_part.real, &of_part.complex})
      if (kept->solver)
        kept->solver->start_run();
  if (!multiplier)
    return;
  stiffness.set(0, sample);
  multiplier->set_terms(stiffness.diagonal(), product(model.load.vectors, load_weights.values(0, sample)));
  has_linear_part = false;
}

System::Traits FullSystem::traits() const {
  Traits result;
  result.linear = model.linear();
  // A saddle point's solves are not exact.
  result.constant_jacobian = model.linear() && !model.operators_depend_on(Variable::time) && !multiplier;
  result.has_two_parts = multiplier && model.constraint->leading_parameters;
  result.moving_boundary = any_depends_on(model.boundary.weights, Variable::time);
  result.stores = model.any_term(&Term::Traits::stores);
  result.takes_steps = uses_own_solver;
  result.second_order = !model.inertia.empty();
  result.settles_at_start = !model.coercivity.massless.empty();
  result.accuracy = model.accuracy;
  result.reuse_limit = multiplier ? (model.time.steady() ? 0.4 : 0.1) : model.dimension() == 1 ? 0.03 : 0.2;
  return result;
}

Vector FullSystem::multiplier_entries() const {
  return multiplier ? model.discretisation->constant(model.discretisation->n_components() - 1) : Vector();
}

bool FullSystem::is_in_part(const Term &term) const {
  return part == Part::both || (part == Part::first ? term.traits().last_field >= model.constraint->partner
                                                    : term.traits().first_field < model.constraint->partner);
}

Vector FullSystem::free_in_part() const {
  return part == Part::both    ? model.free
         : part == Part::first ? multiplier->own_free()
                               : model.free - multiplier->own_free();
}

double FullSystem::stand_in(const FullTerm &term) const {
  return multiplier && term.weight.is(0) && !model.linear() ? (1 - homotopy.strength) * term.reference_weight : 0;
}

void FullSystem::initial_state(VectorRef state) {
  add_product(state, 0, 1, model.initial.vectors, values_at(model.initial.weights, 0, sample));
  prescribe(0, state);
  if (multiplier)
    multiplier->keep_along_walls(state);
}

void FullSystem::initial_rate(VectorRef rate) {
  add_product(rate, 0, 1, model.initial_rate.vectors, values_at(model.initial_rate.weights, 0, sample));
  add_product(rate, 1, 1, model.boundary.vectors, values_at(rates_of(model.boundary.weights), 0, sample));
}

void FullSystem::prescribe(double time, VectorRef state) {
  state.array() *= model.free.array();
  add_product(state, 1, 1, model.boundary.vectors, boundary_weights.values(time, sample));
}

void FullSystem::evaluate(double time, const ConstVectorRef &state, VectorRef result) {
  DEALROM_ASSERT(state.size() == size() && result.size() == size());
  result.setZero();
  for (const auto &term : model.nonlinear)
    if (homotopy.strength != 0 && is_in_part(*term))
      term->add_residual(time, sample, state, result);
  if (homotopy.strength != 1)
    result *= homotopy.strength;
  if (has_load)
    add_product(result, 1, -1, model.load.vectors, load_weights.values(time, sample));
  stiffness.set(time, sample);
  stiffness.add_product(state, result);
  if (!multiplier)
    return;
  for (const FullTerm &term : model.stiffness)
    if (stand_in(term) != 0)
      term.matrix.add_product(state, result, stand_in(term));
  multiplier->balance(result);
  multiplier->keep_along_walls(result);
}

Vector FullSystem::residual(const ConstVectorRef &state) {
  Vector result(size());
  evaluate(0, state, result);
  return result.cwiseProduct(model.free);
}

double FullSystem::indicator(const ConstVectorRef &state_residual) {
  Vector boundary = Vector::Zero(size());
  prescribe(0, boundary);
  const Homotopy before = std::exchange(homotopy, {0});
  const Vector right_side = boundary - residual(boundary);
  homotopy = before;
  const double square = model.comm().dot(state_residual, state_residual);
  return square == 0 ? 0 : std::sqrt(square / model.comm().dot(right_side, right_side));
}

std::optional<Vector> FullSystem::balancing_state() {
  constexpr double at_rest = 1e-10;
  if (load_drives_state || !(multiplier->load_length > 0))
    return std::nullopt;
  const Homotopy before = std::exchange(homotopy, {0});
  Vector state = Vector::Zero(size());
  linearise(0, state, {0.0, std::nullopt});
  // Each pass takes out most of what the regularisation has left.
  for (int pass = 0; pass < 6; ++pass) {
    Vector correction = residual(state);
    solve(correction);
    state -= correction;
  }
  homotopy = before;
  load_drives_state = !(multiplier->partner_length(state) <= at_rest * multiplier->load_length);
  state.head(model.n_primal_rows()).setZero();
  return load_drives_state ? std::nullopt : std::optional(state);
}

void FullSystem::add_mass(const ConstVectorRef &vector, VectorRef result) {
  mass.add_product(vector, result);
  if (multiplier)
    multiplier->keep_along_walls(result);
}

void FullSystem::add_storage(const Rate &rate, VectorRef result) {
  for (const auto &term : model.nonlinear)
    if (is_in_part(*term))
      term->add_storage(rate, sample, result);
}

void FullSystem::add_mass_matrix(const Rate &rate, SparseMatrix &matrix) const {
  mass.add_to(matrix, rate.factors[rate.n - 1]);
  for (const auto &term : model.nonlinear)
    term->add_storage_jacobian(rate, sample, matrix);
}

bool FullSystem::is_current(Solver &solver, std::complex<double> shift) const {
  Vector key(2 + inertia.weights.size() + mass.weights.size() + stiffness.weights.size());
  key.head(2) << shift.real(), shift.imag();
  key.segment(2, inertia.weights.size()) = inertia.weights;
  key.segment(2 + inertia.weights.size(), mass.weights.size()) = mass.weights;
  key.tail(stiffness.weights.size()) = stiffness.weights;
  key.swap(solver.made_with);
  return model.linear() && equal(key, solver.made_with);
}

SolverHints FullSystem::hints() const {
  if (multiplier)
    return multiplier->hints(model.time.steady() ? 10 : 100);
  if (model.harmonic) {
    // Multigrid is of no use on a matrix that is not definite.
    SolverHints result = model.solver_hints(false, 1);
    result.choice = SolverChoice::direct;
    result.complex = model.n_fields() == 1;
    return result;
  }
  const bool constant = traits().constant_jacobian;
  // The samples share one factorisation, or its ordering, which in 2D is most of CHOLMOD's work.
  const bool shared = !model.parameters.empty() && (!model.operators_depend_on(Variable::parameter) ||
                                                    (model.dimension() == 2 && model.comm().size() == 1));
  const int n_levels = model.time.n_levels();
  SolverHints result =
      model.solver_hints(model.symmetric(), !constant ? std::min(5 * n_levels, 100) : n_levels * (shared ? 20 : 1));
  // Newton's method corrects what an iterative solver leaves.
  result.tolerance = constant ? model.accuracy : 1e-4;
  result.increments = constant;
  result.refactorises = model.time.steady() && (!constant || model.operators_depend_on(Variable::parameter));
  return result;
}

SparseMatrix FullSystem::jacobian_at(double time, const ConstVectorRef &state) {
  const auto add_nonlinear = [&](Linearisation linearisation, SparseMatrix &matrix) {
    for (const auto &term : model.nonlinear)
      if (is_in_part(*term))
        term->add_jacobian(time, sample, state, linearisation, matrix);
  };
  const bool is_kept = multiplier && model.constraint->is_plain;
  if (is_kept && !std::exchange(has_linear_part, true)) {
    if (!linear_part.layout)
      add_nonlinear(Linearisation::newton, linear_part = SparseMatrix(model.layout));
    linear_part.set_zero();
    stiffness.add_to(linear_part, 1);
    linear_part.add(0, SparseMatrix::diagonal_matrix(model.layout, model.free));
  }
  SparseMatrix jacobian = is_kept ? linear_part : SparseMatrix(model.layout);
  if (!is_kept)
    stiffness.add_to(jacobian, 1);
  for (const FullTerm &term : model.stiffness)
    if (stand_in(term) != 0)
      jacobian.add(stand_in(term), term.matrix);
  if (homotopy.strength == 1)
    add_nonlinear(homotopy.linearisation, jacobian);
  else if (homotopy.strength != 0) {
    SparseMatrix whole(model.layout);
    add_nonlinear(homotopy.linearisation, whole);
    jacobian.add(homotopy.strength, whole);
  }
  return jacobian;
}

void FullSystem::set_matrix(Solver &target, SparseMatrix &matrix) {
  Vector key;
  key.swap(target.made_with); // A failure leaves nothing that looks current.
  target.solver->set_matrix(std::move(matrix));
  key.swap(target.made_with);
}

void FullSystem::linearise_complex(double time, const ConstVectorRef &state, std::complex<double> shift,
                                   SparseMatrix real) {
  Solver &target = solvers[static_cast<int>(part)].complex;
  if (!target.solver) {
    doubled = doubled ? doubled : std::make_shared<Layout>(*model.layout, 2);
    SolverHints complex_hints = hints();
    complex_hints.symmetric = false;
    complex_hints.complex = true;
    complex_hints.choice = multiplier ? SolverChoice::direct : complex_hints.choice;
    for (RigidMotions imaginary_part : hints().solids) {
      imaginary_part.first += size();
      complex_hints.solids.push_back(imaginary_part);
    }
    target.solver = std::make_unique<LinearSolver>(free_in_part().replicate(2, 1), complex_hints);
  }
  SparseMatrix imaginary(model.layout);
  add_mass_matrix(Rate::of_shift(time, state.data(), shift.real()), real);
  add_mass_matrix(Rate::of_shift(time, state.data(), shift.imag()), imaginary);
  inertia.add_to(real, (shift * shift).real());
  inertia.add_to(imaginary, (shift * shift).imag());
  if (multiplier) {
    multiplier->prepare(real, shift.real() * mass.diagonal());
    multiplier->keep_along_walls(imaginary, true);
  }
  SparseMatrix whole(doubled);
  for (int half = 0; half < 2; ++half) {
    whole.add_block(half, half, 1, real);
    whole.add_block(half, 1 - half, half == 0 ? -1 : 1, imaginary);
  }
  set_matrix(target, whole);
}

void FullSystem::linearise(double time, const ConstVectorRef &state, const Shifts &shifts) {
  stiffness.set(time, sample);
  auto &[real, complex] = solvers[static_cast<int>(part)];
  const bool renew_real = shifts.real && !is_current(real, *shifts.real);
  const bool renew_complex = shifts.complex && !is_current(complex, *shifts.complex);
  if (!renew_real && !renew_complex)
    return;
  SparseMatrix jacobian = jacobian_at(time, state);
  if (renew_complex)
    linearise_complex(time, state, *shifts.complex, jacobian);
  if (!renew_real)
    return;
  // A program's workers may show only now that their Jacobian is not symmetric.
  if (std::exchange(real.symmetric, model.symmetric()) != model.symmetric() || !real.solver)
    real.solver = std::make_unique<LinearSolver>(free_in_part(), hints());
  if (*shifts.real != 0)
    add_mass_matrix(shifts.real_rate(time, state.data()), jacobian);
  inertia.add_to(jacobian, *shifts.real * *shifts.real);
  if (multiplier)
    multiplier->prepare(jacobian, *shifts.real * mass.diagonal());
  set_matrix(real, jacobian);
}

void FullSystem::solve(VectorRef vector) {
  const auto &solver = solvers[static_cast<int>(part)].real.solver;
  DEALROM_ASSERT(solver);
  solver->solve(vector);
  if (!multiplier)
    return;
  multiplier->keep_along_walls(vector);
  multiplier->complete(vector);
}

void FullSystem::solve(VectorRef real, VectorRef imaginary) {
  Vector pair(2 * size());
  pair.head(size()) = real;
  pair.tail(size()) = imaginary;
  solvers[static_cast<int>(part)].complex.solver->solve(pair);
  for (Index first = 0; first < pair.size() && multiplier; first += size())
    multiplier->complete(pair.segment(first, size()));
  real = pair.head(size());
  imaginary = pair.tail(size());
}

double FullSystem::relative_size(const ConstVectorRef &change, const ConstVectorRef &state) {
  const double constrained = multiplier ? multiplier->relative_size(change, state) : 0;
  const int n = multiplier ? model.constraint->partner : model.n_fields();
  if (n == 0 || !std::isfinite(constrained))
    return constrained;
  Matrix squares(n, 2);
  for (int f = 0; f < n; ++f)
    squares.row(f) << model.field(change, f).squaredNorm(), model.field(state, f).squaredNorm();
  squares = model.comm().sum_entries(squares);
  return std::max(worst_ratio(squares.col(0), squares.col(1)), constrained);
}

} // namespace dealrom
