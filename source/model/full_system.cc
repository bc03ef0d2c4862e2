#include "model/full_system.h"

#include "algebra/dense.h"

namespace dealrom {
namespace {

bool equal(const Vector &a, const Vector &b) {
  return a.size() == b.size() && a == b;
}

std::vector<FullTerm> pseudo_mass_of(const FullModel &model) {
  if (!model.time.steady() || !model.nonlinear)
    return {};
  SparseMatrix matrix(model.layout);
  for (int f = 0; f < model.n_fields(); ++f)
    matrix.add_block(f, f, 1, model.l2);
  std::vector<FullTerm> terms;
  add_term(terms, {1, std::move(matrix)});
  return terms;
}

} // namespace

FullSystem::Sum::Sum(const FullModel &model, const std::vector<FullTerm> &terms)
    : terms(terms), evaluator(weights_of(terms)), total(model.layout) {}

void FullSystem::Sum::set(double time, const Vector &sample) {
  const Vector values = evaluator.values(time, sample);
  if (terms.size() > 1 && !equal(values, weights)) {
    total.set_zero();
    for (int q = 0; q < count(terms); ++q)
      total.add(values[q], terms[q].matrix);
  }
  weights = values;
}

void FullSystem::Sum::add_product(const ConstVectorRef &vector, VectorRef &result) const {
  terms.size() == 1 ? terms[0].matrix.add_product(vector, result, weights[0]) : total.add_product(vector, result);
}

void FullSystem::Sum::add_to(SparseMatrix &matrix, double factor) const {
  terms.size() == 1 ? matrix.add(factor * weights[0], terms[0].matrix) : matrix.add(factor, total);
}

FullSystem::FullSystem(const FullModel &model)
    : model(model), pseudo_mass(pseudo_mass_of(model)), mass(model, pseudo_mass.empty() ? model.mass : pseudo_mass),
      stiffness(model, model.stiffness), load_weights(model.load.weights), boundary_weights(model.boundary.weights) {}

void FullSystem::set_sample(const Vector &values) {
  sample = values;
  mass.set(0, sample);
  for (const Solver *kept : {&real_solver, &complex_solver})
    if (kept->solver)
      kept->solver->start_run();
}

System::Traits FullSystem::traits() const {
  Traits result;
  result.linear = model.linear();
  result.constant_jacobian = model.linear() && !model.operators_depend_on(Variable::time);
  result.moving_boundary = any_depends_on(model.boundary.weights, Variable::time);
  result.accuracy = model.accuracy;
  result.reuse_limit = model.space->dimension == 1 ? 0.03 : 0.2;
  return result;
}

void FullSystem::initial_state(VectorRef state) {
  add_product(state, 0, 1, model.initial.vectors, values_at(model.initial.weights, 0, sample));
  prescribe(0, state);
}

void FullSystem::prescribe(double time, VectorRef state) {
  state.array() *= model.free.array();
  add_product(state, 1, 1, model.boundary.vectors, boundary_weights.values(time, sample));
}

void FullSystem::evaluate(double time, const ConstVectorRef &state, VectorRef result) {
  add_product(result, 0, -1, model.load.vectors, load_weights.values(time, sample));
  stiffness.set(time, sample);
  stiffness.add_product(state, result);
  if (model.nonlinear)
    model.nonlinear->add_residual(time, sample, state, result);
}

void FullSystem::add_mass(const ConstVectorRef &vector, VectorRef result) {
  mass.add_product(vector, result);
}

bool FullSystem::is_current(Solver &solver, std::complex<double> shift) const {
  Vector key(2 + mass.weights.size() + stiffness.weights.size());
  key.head(2) << shift.real(), shift.imag();
  key.segment(2, mass.weights.size()) = mass.weights;
  key.tail(stiffness.weights.size()) = stiffness.weights;
  key.swap(solver.made_with);
  return model.linear() && equal(key, solver.made_with);
}

SolverHints FullSystem::hints() const {
  const bool constant = traits().constant_jacobian;
  // The samples share one factorisation, or its ordering, which in 2D is most of CHOLMOD's work.
  const bool shared = !model.parameters.empty() && (!model.operators_depend_on(Variable::parameter) ||
                                                    (model.space->dimension == 2 && model.comm().size() == 1));
  const int n_levels = model.time.n_levels();
  SolverHints result = model.solver_hints(model.symmetric(), n_levels * (!constant ? 5 : shared ? 20 : 1));
  // Newton's method corrects what an iterative solver leaves.
  result.tolerance = constant ? model.accuracy : 1e-4;
  result.increments = constant;
  return result;
}

void FullSystem::linearise(double time, const ConstVectorRef &state, const Shifts &shifts) {
  stiffness.set(time, sample);
  const bool renew_real = shifts.real && !is_current(real_solver, *shifts.real);
  const bool renew_complex = shifts.complex && !is_current(complex_solver, *shifts.complex);
  if (!renew_real && !renew_complex)
    return;
  SparseMatrix jacobian(model.layout);
  stiffness.add_to(jacobian, 1);
  if (model.nonlinear)
    model.nonlinear->add_jacobian(time, sample, state, jacobian);

  const auto set_matrix = [](Solver &target, SparseMatrix &matrix) {
    Vector key;
    key.swap(target.made_with); // A failure leaves nothing that looks current.
    target.solver->set_matrix(std::move(matrix));
    key.swap(target.made_with);
  };
  if (renew_complex) {
    if (!complex_solver.solver) {
      doubled = std::make_shared<Layout>(*model.layout, 2);
      SolverHints complex_hints = hints();
      complex_hints.symmetric = false;
      complex_hints.complex = true;
      complex_solver.solver = std::make_unique<LinearSolver>(model.free.replicate(2, 1), complex_hints);
    }
    SparseMatrix real = jacobian;
    SparseMatrix imaginary(model.layout);
    mass.add_to(real, shifts.complex->real());
    mass.add_to(imaginary, shifts.complex->imag());
    SparseMatrix whole(doubled);
    for (int half = 0; half < 2; ++half) {
      whole.add_block(half, half, 1, real);
      whole.add_block(half, 1 - half, half == 0 ? -1 : 1, imaginary);
    }
    set_matrix(complex_solver, whole);
  }
  if (renew_real) {
    if (!real_solver.solver)
      real_solver.solver = std::make_unique<LinearSolver>(model.free, hints());
    if (*shifts.real != 0)
      mass.add_to(jacobian, *shifts.real);
    set_matrix(real_solver, jacobian);
  }
}

void FullSystem::solve(VectorRef vector) {
  real_solver.solver->solve(vector);
}

void FullSystem::solve(VectorRef real, VectorRef imaginary) {
  Vector pair(2 * size());
  pair.head(size()) = real;
  pair.tail(size()) = imaginary;
  complex_solver.solver->solve(pair);
  real = pair.head(size());
  imaginary = pair.tail(size());
}

double FullSystem::relative_size(const ConstVectorRef &change, const ConstVectorRef &state) {
  Matrix squares(model.n_fields(), 2);
  for (int f = 0; f < model.n_fields(); ++f)
    squares.row(f) << model.field(change, f).squaredNorm(), model.field(state, f).squaredNorm();
  squares = model.comm().sum_entries(squares);
  return worst_ratio(squares.col(0), squares.col(1));
}

} // namespace dealrom
