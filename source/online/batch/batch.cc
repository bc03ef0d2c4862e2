#include "online/batch/batch.h"

#include <dealrom/core/errors.h>

#include "online/staged_system.h"

namespace dealrom {

bool Batch::suits(const ReducedModel &model) {
  if (model.estimator && !LaneOperators::suit(model.estimator->residual, model.parameters.size()))
    return false;
  // A steady linear model has one matrix to factorise and little else, so inverting it would not pay.
  return SymmetricLanes::suits(model) || suits_tensor_iteration(model) ||
         (!(model.time.steady() && model.equations.linear()) && LaneSystem::suits(model));
}

Batch::Batch(const ReducedModel &model)
    : model(model), quantities(model.quantities), samples(model.parameters.size(), n_lanes),
      values(n_lanes, model.quantities.rows()), position(model.parameters.size()), lane_state(model.size()) {
  if (SymmetricLanes::suits(model))
    symmetric.emplace(model);
  else if (suits_tensor_iteration(model))
    flow.emplace(model);
  else {
    const auto in_lanes = [](const ReducedModel &part) { return std::make_unique<LaneSystem>(part); };
    if (StagedSystem::suits(model))
      system = std::make_unique<StagedSystem>(model, in_lanes);
    else
      system = in_lanes(model);
    stepper.emplace(*system, model.time);
  }
  for (int lane = 0; lane < n_lanes && !model.outputs.empty(); ++lane)
    readers.emplace_back(model);
}

unsigned Batch::solve_from_nearest() {
  const Index r = model.n_modes();
  std::array<Index, n_lanes> starts{};
  guess.setZero(system->size());
  for (int lane = 0; lane < n_lanes; ++lane) {
    model.parameters.find_position(samples.col(lane).data(), position.data());
    model.known.find_distances(position, distances);
    distances.minCoeff(&starts[lane]);
    one_lane(guess.data(), model.size(), lane).tail(r) = model.known.modes.col(starts[lane]);
  }
  stepper->start_from(guess);

  unsigned near = 0;
  for (int lane = 0; lane < n_lanes; ++lane) {
    lane_state = one_lane(stepper->state().data(), model.size(), lane);
    near |= is_near(lane_state.tail(r), model.known.modes.col(starts[lane])) ? 1U << lane : 0U;
  }
  return near == all_lanes ? near : near | dynamic_cast<LaneSystem &>(*system).find_definite(stepper->state());
}

void Batch::visit(int level, const Vector &state) {
  last_states = &state;
  if (targets.errors != nullptr)
    estimate->visit(state);
  const int n_left = model.time.n_steps - level;
  if (targets.history == nullptr && n_left >= LevelRates::n_kept)
    return;

  const Index n = values.cols();
  const bool reads = targets.history != nullptr || n_left == 0;
  if (reads && readers.empty())
    quantities.multiply(state.data(), values.data());
  for (int lane = 0; lane < n_used && n > 0; ++lane) {
    if (!readers.empty()) {
      readers[lane].see(level, lane_state = one_lane(state.data(), model.size(), lane));
      if (reads)
        values.row(lane) = readers[lane].values();
    }
    if (n_left == 0)
      Vector::Map(targets.quantities + lane * n, n) = values.row(lane);
    if (targets.history != nullptr)
      Vector::Map(targets.history + (Index{lane} * model.time.n_levels() + level) * n, n) = values.row(lane);
  }
}

unsigned Batch::solve(const double *given, int n_samples, const Targets &wanted) {
  n_used = n_samples;
  targets = wanted;
  for (int lane = 0; lane < n_lanes; ++lane) {
    std::copy_n(given + std::min(lane, n_used - 1) * samples.rows(), samples.rows(), samples.col(lane).data());
    if (!readers.empty())
      readers[lane].set_sample(samples.col(lane).data());
  }
  if (targets.errors != nullptr)
    (estimate ? *estimate : estimate.emplace(model)).set_samples(samples.data());

  unsigned solved = all_lanes;
  try {
    if (!system) {
      solved = symmetric ? symmetric->solve(samples.data()) : flow->solve(samples.data());
      visit(0, symmetric ? symmetric->state : flow->state);
    } else if (system->set_sample(samples.data()); model.known.modes.cols() > 0) {
      solved = solve_from_nearest();
      visit(0, stepper->state());
    } else
      stepper->run([this](int level, const Vector &state) { visit(level, state); },
                   targets.errors != nullptr ? &*estimate : nullptr);
  } catch (const ComputationError &) {
    return 0;
  }
  solved &= lanes_where(ConstLaneColumns(states().data(), n_lanes, model.size()).rowwise().sum().isFinite());

  doubtful = 0;
  for (int lane = 0; lane < n_used && targets.errors != nullptr; ++lane) {
    targets.errors[lane] = estimate->recursions[lane].relative();
    doubtful |= estimate->recursions[lane].doubtful() ? 1U << lane : 0U;
  }
  return solved;
}

} // namespace dealrom
