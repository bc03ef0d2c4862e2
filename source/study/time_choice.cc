#include "study/time_choice.h"

#include "forms/data/products.h"
#include "model/full_system.h"

#include "core/time_stepper.h"

#include <dealrom/core/errors.h>

namespace dealrom {
namespace {

/// The nominal point, the lowest and the highest corner, and two more.
std::vector<Vector> probe_samples(const ParameterSpace &parameters) {
  std::vector<Vector> samples{parameters.nominal()};
  for (int k = 0; k < std::min(2 * parameters.n_own(), 4); ++k)
    samples.push_back(parameters.sample_at(
        Vector::NullaryExpr(parameters.size(), [&](Index i) { return (k + (k < 2 ? 0 : i)) % 2; })));
  // Generated signals have corners that no step resolves.
  for (Vector &sample : samples)
    sample.tail(parameters.size() - parameters.n_own()).setZero();
  return samples;
}

/// A high difference of the first states leaves only what changes its sign from step to step.
bool rings_at(const FullModel &model, FullSystem &system, int order) {
  constexpr double allowed_share = 1e-3;
  TimeStepper stepper(system, model.time);
  stepper.start();
  Vector lowest = stepper.state();
  Vector highest = lowest;
  Vector alternating = Vector::Zero(model.size());
  double weight = std::pow(0.5, order);
  for (int k = 0; k <= order; weight *= -1.0 * (order - k) / (k + 1), ++k) {
    stepper.advance();
    alternating += weight * stepper.state();
    lowest = lowest.cwiseMin(stepper.state());
    highest = highest.cwiseMax(stepper.state());
  }
  alternating.array() *= model.free.array();
  const Communicator &comm = model.comm();
  for (int f = 0; f < model.n_fields(); ++f) {
    // A wave rings by itself, and damping would take its energy.
    if (model.coercivity.inertial.count(f) > 0)
      continue;
    const double top = comm.largest(model.field(highest, f));
    const double range = top - comm.smallest(model.field(lowest, f));
    if (comm.largest_magnitude(model.field(alternating, f)) > allowed_share * range + 1e-9 * std::abs(top))
      return true;
  }
  return false;
}

} // namespace

void choose_scheme(Setting &setting) {
  TimeGrid &time = setting.time;
  if (!time.open_scheme || setting.inertia || (setting.parameters.inputs.empty() && !data_switch(setting)))
    return;
  time.scheme = Scheme::bdf2;
  if (std::exchange(time.open_damping, false))
    time.n_damped_steps = std::min(TimeGrid::usual_damping, time.n_steps);
}

bool start_is_rough(const FullModel &model) {
  if (count(model.coercivity.inertial) == model.n_fields())
    return false;
  // A large linear run may well be done without any full step, and damping does it no harm.
  constexpr int most_unknowns = 50'000;
  if (model.linear() && model.layout->n_global() > most_unknowns)
    return true;
  FullSystem system(model);
  for (const Vector &sample : probe_samples(model.parameters))
    try {
      system.set_sample(sample);
      if (rings_at(model, system, std::min(6, model.time.n_steps - 1)))
        return true;
    } catch (const ComputationError &) {
      return true;
    }
  return false;
}

int resolving_steps(const Variants &variants) {
  // The first grid stays if its error is below the first share. A finer one must be below the second at all its
  // levels, and below the third at the first grid's.
  constexpr double good_enough = 5e-3;
  constexpr double at_all_levels = 1e-2;
  constexpr double at_first_levels = 1e-3;
  constexpr double probing_seconds = 2;
  const FullModel &model = variants.model;
  const int n_first = model.time.n_steps;
  const int most = n_first * (model.parameters.empty() ? 128 : 32);
  const TraceSites sites(model, model.time);
  Variants::Change change{model.time};
  while (variants.cost(change) > probing_seconds / 10 && variants.can_coarsen(1 - change.halvings))
    --change.halvings;
  const auto solve = [&](const Vector &sample, int n_steps) -> std::unique_ptr<Trace> {
    Variants::Change finer = change;
    finer.time.n_steps = n_steps;
    try {
      return std::make_unique<Trace>(variants.solve(sample, finer, sites));
    } catch (const ComputationError &) {
    } catch (const InputError &) {
    }
    return nullptr;
  };

  int n = n_first;
  for (const Vector &sample : probe_samples(model.parameters)) {
    std::unique_ptr<Trace> coarse = n < most ? solve(sample, n) : nullptr;
    for (; n < most; n *= 2) {
      std::unique_ptr<Trace> fine = solve(sample, 2 * n);
      // Halving the step leaves a quarter of the error.
      const auto error = [&](int stride) { return 4.0 / 3 * fine->minus(*coarse, stride).shares.maxCoeff(); };
      if (coarse && fine &&
          (n == n_first ? error(1) <= good_enough : error(1) <= at_all_levels && error(n / n_first) <= at_first_levels))
        break;
      // No step helps a solution that blows up, and the run itself will say so.
      if (!fine && 2 * n >= std::min(most, 16 * n_first))
        return n_first;
      coarse = std::move(fine);
    }
  }
  return n;
}

} // namespace dealrom
