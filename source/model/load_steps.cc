#include "model/load_steps.h"

#include "algebra/orthonormal_block.h"
#include "core/text.h"

namespace dealrom {

Vector LoadSteps::tangent_at(const Vector &state, const Vector &direction) {
  constexpr double step = 1e-7;
  Vector change = unloaded;
  if (model.comm().largest_magnitude(direction) > 0) {
    Vector moved(state.size());
    system.evaluate(0, state + step * direction, moved);
    change += moved / step;
    system.evaluate(0, state, moved);
    change -= moved / step;
  }
  linearise(state);
  solve(change);
  return direction - change;
}

bool LoadSteps::converges(Vector &state) {
  constexpr int max_trials = 30;
  newton.forget_jacobian();
  try {
    return newton.solve(*this, state, max_trials) == Newton::Outcome::converged;
  } catch (const ComputationError &) { // Some cell is inside out, or the matrix is singular.
    return false;
  }
}

/// The Krylov space of the stiffness's inverse holds the softest directions. A negative Ritz value there proves the
/// state unstable.
bool LoadSteps::seems_stable() {
  constexpr int n_steps = 10;
  const int f = model.solid->field;
  const Communicator &comm = model.comm();
  const Weigh weigh = [&](const ConstMatrixRef &block) { return model.weigh_field(InnerProduct::l2, f, block); };
  OrthonormalBlock span(comm, weigh, Matrix(model.field(model.free, f).rows(), 0));
  Matrix next = model.field(model.layout->random_vectors(1).cwiseProduct(model.free).eval(), f);
  span.extend(next, 0);
  Matrix projected;
  for (Index k = 0; k < span.size() && k < n_steps; ++k) {
    Vector whole = Vector::Zero(model.size());
    model.field(whole, f) = weigh(span.vectors().col(k));
    solve(whole);
    next = model.field(whole, f);
    append_columns(projected, span.extend(next, 1e-8));
  }
  const Index n = projected.cols();
  if (n == 0)
    return true;
  const Matrix symmetric = (projected.topRows(n) + projected.topRows(n).transpose()) / 2;
  const double size = symmetric.norm();
  return Svd(symmetric + size * Matrix::Identity(n, n)).values[n - 1] > (1 - 1e-4) * size;
}

Vector LoadSteps::solve() {
  constexpr double least_step = 1e-4;
  constexpr double least_step_at_buckling = 1.0 / 200;
  constexpr int max_attempts = 200;
  Vector state(model.size());
  system.initial_state(state);
  Vector direction = Vector::Zero(state.size());
  model.field(direction, model.solid->field).swap(model.field(state, model.solid->field));
  direction.array() *= 1 - model.free.array();
  unloaded.resize(state.size());
  system.evaluate(0, state, unloaded);

  double reached = 0;
  double step = 1;
  Vector tangent = tangent_at(state, direction);
  for (int attempt = 0; attempt < max_attempts && step > least_step * std::max(reached, 0.01); ++attempt) {
    share = std::min(reached + step, 1.0);
    step = share - reached;
    Vector trial = state + step * tangent;
    const bool converged = converges(trial);
    // A long step may jump from a path that bends away to the unstable one that goes straight on.
    const bool stable = converged && seems_stable();
    if (!converged || (!stable && !is_unstable && step > least_step_at_buckling)) {
      step /= 2;
      continue;
    }
    is_unstable = !stable;
    state.swap(trial);
    if ((reached = share) == 1)
      return state;
    tangent = tangent_at(state, direction);
    step *= 2;
  }
  throw ComputationError(concat("the load steps reach only ", short_text(100 * reached),
                                "% of the load. There the solid snaps through or buckles, or a cell turns inside out. "
                                "Lower the load, prescribe the Displacement in its place, or solve in time."));
}

} // namespace dealrom
