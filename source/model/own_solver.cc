#include "model/own_solver.h"

#include "core/text.h"
#include "core/time_stepper.h"

namespace dealrom {

Vector own_steady_solution(FullSystem &system) {
  Vector state(system.size());
  system.initial_state(state);
  system.take_step(0, 0, state);
  return state;
}

void check_own_solver(const FullModel &model, double tolerance, Log &log) {
  constexpr double plainly_different = 0.02;
  const Vector sample = model.parameters.irregular_sample();
  FullSystem system(model);
  system.set_sample(sample);
  system.uses_own_solver = false;
  TimeStepper ours(system, model.time);
  Vector own;
  Vector change;
  double share = infinity;
  if (model.time.steady())
    change = own = own_steady_solution(system);
  else {
    ours.start();
    own = ours.state();
    system.take_step(model.time.time(1), model.time.step(), own);
    change = own - ours.state();
  }
  try {
    model.time.steady() ? ours.start_from(own) : ours.advance();
    const auto norm = [&](const Vector &v) {
      return std::sqrt(model.comm().dot(v, Vector(model.weigh(InnerProduct::l2, v))));
    };
    share = norm(own - ours.state()) / (norm(change) + 1e-6 * norm(ours.state()) + 1e-300);
  } catch (const ComputationError &error) {
    log.warn(concat("the program's solver could not be checked, as with dealrom's ", error.what()));
    return;
  }
  const std::string message = concat(
      "the program's solver is ", short_text(share), " off the ", model.time.steady() ? "solution" : "first step",
      " of the equations that dealrom was given", sample.size() > 0 ? ", at " + model.parameters.describe(sample) : "",
      ". Check that it has the same terms and boundary values", model.time.steady() ? "" : " and the same Scheme",
      ", distributes the constraints, and iterates far enough.");
  if (share > std::max(plainly_different, tolerance))
    throw InputError(message);
  if (share > tolerance)
    log.warn(message);
}

} // namespace dealrom
