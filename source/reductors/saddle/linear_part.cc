#include "reductors/saddle/linear_part.h"

namespace dealrom {

LinearPart::LinearPart(const FullModel &model) : model(model), system(model) {
  system.set_sample(model.parameters.nominal());
  system.drop_load();
  system.set_homotopy({0});
  system.linearise(0, Vector::Zero(model.size()), {0.0, std::nullopt});
}

Vector LinearPart::extension(Vector state) {
  for (int pass = 0; pass < 3; ++pass) {
    Vector correction = system.residual(state);
    system.solve(correction);
    state -= correction;
  }
  state.tail(state.size() - model.n_primal_rows()).setZero();
  return constrained(state);
}

Vector LinearPart::constrained(Vector state) {
  const Index n = model.n_primal_rows();
  for (int pass = 0; pass < 2; ++pass)
    state.head(n) -= response(model.coupling() * state).head(n);
  return state;
}

Vector LinearPart::response(Vector sources) {
  system.multiplier->balance(sources);
  system.solve(sources);
  return sources;
}

} // namespace dealrom
