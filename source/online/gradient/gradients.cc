#include "online/gradient/gradients.h"

#include "online/gradient/tangent_model.h"

namespace dealrom {

const std::vector<ReducedModel> &TangentModels::get() {
  const std::lock_guard lock(mutex);
  for (int p = count(tangents); p < model.parameters.size(); ++p)
    tangents.push_back(tangent_model(model, p));
  return tangents;
}

Gradients::Gradients(const ReducedModel &model, TangentModels &tangents)
    : model(model), joined(Vector::Zero(2 * model.size())), result(model.parameters.size(), model.quantities.rows()) {
  if (Adjoint::suits(model))
    adjoint.emplace(model);
  else
    for (const ReducedModel &tangent : tangents.get())
      solvers.emplace_back(tangent);
}

const Matrix &Gradients::find(const double *sample, const Vector &last_state) {
  if (adjoint)
    return adjoint->gradients(sample);
  const Index m = model.n_prescribed();
  joined.head(m) = last_state.head(m);
  joined.segment(2 * m, model.n_modes()) = last_state.tail(model.n_modes());
  Index p = 0;
  for (ReducedSolver &solver : solvers) {
    model.time.steady() ? solver.solve_near(joined, sample) : solver.solve(sample, false);
    result.row(p++) = solver.quantities();
  }
  return result;
}

} // namespace dealrom
