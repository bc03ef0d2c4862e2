#include "model/constrained_solver.h"

namespace dealrom {
namespace {

/// The factorisation's regularisation leaves about this error.
constexpr double error_of_a_pass = 1e-6;

SolverHints hints_for(const Multiplier &multiplier) {
  SolverHints hints = multiplier.hints(10);
  hints.tolerance = error_of_a_pass;
  return hints;
}

} // namespace

ConstrainedSolver::ConstrainedSolver(const FullModel &model, SparseMatrix stiffness, double shift)
    : multiplier(model), model(model), own_terms(std::move(stiffness)),
      solver(multiplier.own_free(), hints_for(multiplier)) {
  const Discretisation::Field &partner = model.discretisation->fields[model.constraint->partner];
  const auto is_own = [&](int entry) {
    const int c = model.layout->component(entry) - partner.first_component;
    return c >= 0 && c < partner.n_components;
  };
  own_terms.entries.prune([&](int row, int column, double) { return is_own(row) && is_own(column); });
  own_terms.entries.data().squeeze();
  multiplier.set_terms(own_terms.diagonal(), Vector::Zero(model.size()));
  Vector rates = Vector::Zero(model.size());
  for (const FullTerm &term : model.mass)
    if (shift * term.reference_weight != 0) {
      own_terms.add(shift * term.reference_weight, term.matrix);
      rates += shift * term.reference_weight * term.matrix.diagonal();
    }
  SparseMatrix matrix = own_terms;
  matrix.add(1, model.coupling());
  multiplier.prepare(matrix, rates);
  solver.set_matrix(std::move(matrix));
}

Vector ConstrainedSolver::partner_of(const ConstVectorRef &state) const {
  Vector result = Vector::Zero(state.size());
  model.field(result, model.constraint->partner) = model.field(state, model.constraint->partner);
  return result;
}

Vector ConstrainedSolver::extension(const ConstVectorRef &state) {
  Vector result = partner_of(state);
  for (int pass = 0; pass < 2; ++pass)
    result -= response(own_terms * result + model.coupling() * result);
  return constrained(result);
}

double ConstrainedSolver::defect(const ConstVectorRef &state) const {
  const Vector own = partner_of(state);
  Vector residual = (model.coupling() * own).cwiseProduct(model.free);
  multiplier.balance(residual);
  const Vector sizes = model.coupling().entries.cwiseAbs() * model.layout->with_ghosts(own.cwiseAbs());
  residual.array() *= model.free.array();
  return std::sqrt(model.comm().dot(residual, residual) / (model.comm().dot(sizes, sizes) + 1e-300));
}

Vector ConstrainedSolver::constrained(Vector state, double limit) {
  constexpr int max_passes = 3;
  state = partner_of(state);
  multiplier.keep_along_walls(state);
  for (int pass = 0; pass < max_passes && defect(state) > limit; ++pass)
    state -= partner_of(response(model.coupling() * state));
  return state;
}

Vector ConstrainedSolver::response(Vector sources) {
  multiplier.balance(sources);
  multiplier.keep_along_walls(sources);
  solver.solve(sources);
  multiplier.keep_along_walls(sources);
  multiplier.complete(sources);
  return sources;
}

} // namespace dealrom
