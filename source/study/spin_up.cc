#include "study/spin_up.h"

#include "core/time_stepper.h"
#include "model/full_system.h"

#include <dealrom/core/errors.h>

namespace dealrom {

void spin_up(FullModel &model, double duration, Log &log) {
  if (duration == 0)
    return;
  FullSystem system(model);
  system.uses_own_solver = false;
  system.set_sample(model.parameters.nominal());
  TimeStepper stepper(system, model.time);
  const int n_steps = static_cast<int>(std::ceil(duration / model.time.step() * (1 - 1e-9)));
  Progress progress(log, "spin-up, step", n_steps);
  try {
    stepper.start();
    // These schemes take their data at the end of a step alone, and calm a rough start.
    for (int step = 1; step <= n_steps; ++step) {
      stepper.advance_by(tableau(step == 1 ? Scheme::backward_euler : Scheme::bdf2), duration / n_steps, 0);
      progress.reach(step);
    }
  } catch (const ComputationError &error) {
    throw ComputationError(std::string("in the Spin-up, ") + error.what());
  }
  const auto as_start = [&](const Vector &state) {
    Vector free = state.cwiseProduct(model.free);
    free.tail(model.size() - model.n_primal_rows()).setZero();
    return Combination{{1}, free};
  };
  model.initial = as_start(stepper.state());
  if (!model.inertia.empty())
    model.initial_rate = as_start(stepper.state_rate());
}

} // namespace dealrom
