#include "reductors/extrapolating_run.h"

#include "core/text.h"
#include "online/reduced_system.h"
#include "reductors/residual_monitor.h"

namespace dealrom {
namespace {

/// Beyond so many modes in a field, old snapshots fade so that the reduced steps stay cheap.
constexpr Index max_working_modes = 150;
constexpr int no_level = -1;

} // namespace

Subspace leading_modes(const Projection &projection, Matrix columns,
                       const std::function<Index(int, const Svd &)> &size) {
  grow(columns, projection.n_modes(), columns.cols());
  Subspace result{Matrix(projection.n_modes(), 0), {}};
  for (int f = 0; f < projection.model.n_fields(); ++f) {
    const std::vector<Index> rows = modes_of(projection.mode_fields(), f);
    const Svd svd(columns(rows, Eigen::all));
    Matrix modes = Matrix::Zero(projection.n_modes(), std::min(size(f, svd), svd.rank(1e-15 * svd.largest())));
    modes(rows, Eigen::all) = svd.left.leftCols(modes.cols());
    append_columns(result.coefficients, modes);
    result.fields.resize(result.coefficients.cols(), f);
  }
  return result;
}

ExtrapolatingRun::ExtrapolatingRun(const ReductionContext &context, Projection &projection, NonlinearPart &nonlinear,
                                   Vector its_sample, double target)
    : context(context), model(context.model), projection(projection), nonlinear(nonlinear),
      sample(std::move(its_sample)), target(target), snapshot_depth(projection.constrained ? 1e-2 : 1e-4),
      full_stepper(context.solver.system, model.time), field_scales(model.n_fields()), sizes(context.goals.outline) {
  context.solver.system.set_sample(sample);
  trajectory.states.setZero(projection.basis().cols(), model.time.n_levels());
  Progress progress(context.log, "extrapolation, step", model.time.n_steps);
  take_first_snapshots();
  int n_renewing = own.renewal_steps;
  for (bool renewing = false;; renewing = true) {
    if (nonlinear.hyper() != nullptr)
      nonlinear.hyper()->end_trajectory();
    choose_subspace(renewing);
    const int before = level;
    take_reduced_steps();
    if (level == model.time.n_steps)
      break;
    trajectory.renewal_times.push_back(model.time.time(level));
    // A flow's tensor costs many full steps, so its renewals grow longer for as long as they do not pay.
    const bool backs_off = projection.constrained && renewing && level - before < 4 * n_renewing;
    n_renewing = backs_off ? n_renewing + (n_renewing + 1) / 2 : n_renewing;
    take_full_steps(n_renewing);
    progress.reach(level);
  }
  if (own.renewal)
    trajectory.error_indicator = largest_error;
}

Vector ExtrapolatingRun::state(int at_level) const {
  return product(projection.basis(), trajectory.states.col(std::max(at_level, 0)));
}

/// Takes full states into the basis. Each is the run's state at a level, or at `no_level`.
void ExtrapolatingRun::learn(const std::vector<double> &times, const Matrix &states, const std::vector<int> &levels) {
  const Matrix weights = projection.lift_weights(sample, times);
  const Matrix rest = projection.homogeneous(states, weights);
  const Matrix moments = context.goals.moments(states);
  for (const auto column : moments.colwise())
    sizes.add_moments(column.data());
  const double depth = context.options.modes.empty() ? snapshot_depth * target / 4 : 0;
  Matrix coordinates = Matrix::Zero(0, states.cols());
  for (int f = 0; f < model.n_fields(); ++f) {
    field_scales[f] = std::max(field_scales[f], projection.lift_length(f, weights));
    const double threshold = std::max(depth * sizes.contrast(f), model.accuracy * std::max(sizes.contrast(f), 0.01));
    const Matrix part = projection.add_modes(f, model.field(rest, f), threshold, field_scales[f]);
    field_scales[f] = std::max(field_scales[f], part.colwise().norm().maxCoeff());
    grow(coordinates, part.rows(), states.cols());
    coordinates += part;
  }
  if (nonlinear.hyper() != nullptr)
    nonlinear.hyper()->add_snapshots(sample, times, states);

  if (trajectory.states.rows() < projection.basis().cols())
    grow(trajectory.states, projection.basis().cols(), trajectory.states.cols());
  for (int j = 0; j < count(levels); ++j)
    if (levels[j] != no_level) {
      trajectory.states.col(levels[j]).head(weights.rows()) = weights.col(j);
      trajectory.states.col(levels[j]).tail(coordinates.rows()) = coordinates.col(j);
    }
  // The initial state is a snapshot only if reduced steps start from it.
  if (levels[0] != 0 || own.snapshot_step_length > model.time.step() * (1 + 1e-9))
    add_to_factor(new_snapshots, coordinates);
}

/// Over its own time scale, a rate counts as much as a state.
void ExtrapolatingRun::learn_rates() {
  if (model.inertia.empty())
    return;
  Matrix both(model.size(), 2);
  both << full_stepper.state_rate(), full_stepper.state_rate_before();
  const Matrix weights = projection.lift_weights_of(both);
  const Matrix rest = projection.homogeneous(both, weights);
  const double threshold =
      std::max(context.options.modes.empty() ? snapshot_depth * target / 4 : 0, 100 * model.accuracy);
  Matrix coordinates = Matrix::Zero(0, 2);
  for (const int f : model.coercivity.inertial) {
    const Matrix part = projection.add_modes(f, model.field(rest, f), threshold, field_scales[f] / model.time.end);
    grow(coordinates, part.rows(), 2);
    coordinates += part;
    if (const double length = part.col(0).norm(); length > 0)
      add_to_factor(new_snapshots, std::max(field_scales[f] / length, model.time.step()) * part.col(0));
  }
  rates.resize(projection.basis().cols(), 2);
  rates.topRows(weights.rows()) = weights;
  rates.bottomRows(coordinates.rows()) = coordinates;
  grow(trajectory.states, projection.basis().cols(), trajectory.states.cols());
}

void ExtrapolatingRun::take_first_snapshots() {
  full_stepper.start();
  learn({0}, full_stepper.state(), {0});
  learn_rates();
  const double length = own.snapshot_step_length;
  if (length <= model.time.step() * (1 + 1e-9)) {
    take_full_steps(own.snapshot_steps);
    return;
  }
  TimeGrid coarse = model.time;
  coarse.n_steps = std::min(own.snapshot_steps, static_cast<int>(model.time.end / length * (1 + 1e-9)));
  coarse.end = coarse.n_steps * length;
  TimeStepper(context.solver.system, coarse).run([&](int step, const Vector &state) {
    if (step > 0)
      learn({coarse.time(step)}, state, {no_level});
  });
  n_full_steps += coarse.n_steps;
  full_stepper.start();
}

void ExtrapolatingRun::take_full_steps(int n_steps) {
  if (full_stepper.level() != level) {
    full_stepper.resume(level, state(level), state(level - 1));
    if (!model.inertia.empty()) {
      const Matrix both = product(projection.basis().leftCols(rates.rows()), rates);
      full_stepper.resume_rates(both.col(0), both.col(1));
    }
  }
  std::vector<double> times;
  std::vector<int> levels;
  Matrix states(model.size(), 0);
  StageVisitor store([&](double time, const ConstVectorRef &stage) {
    times.push_back(time);
    levels.push_back(no_level);
    append_columns(states, stage);
  });
  // A reduced step must represent its stages too. Fixed modes are spent on the levels alone, as in the paper.
  const bool every_stage = context.options.modes.empty();
  for (const int last = std::min(level + n_steps, model.time.n_steps); level < last;) {
    full_stepper.advance(every_stage ? &store : nullptr);
    level = full_stepper.level();
    if (!every_stage)
      store.visit(model.time.time(level), full_stepper.state());
    levels.back() = level;
    ++n_full_steps;
    if (level == last || states.cols() >= levels_per_block(model))
      learn(std::exchange(times, {}), std::exchange(states, Matrix(model.size(), 0)), std::exchange(levels, {}));
  }
  learn_rates();
}

void ExtrapolatingRun::choose_subspace(bool renewing) {
  const std::vector<int> &fixed = context.options.modes;
  for (int n_fadings = 0;; ++n_fadings) {
    Matrix both = old_snapshots;
    append_columns(both, new_snapshots);
    bool too_many = false;
    subspace = leading_modes(projection, both, [&](int f, const Svd &svd) {
      const Index wanted = svd.rank(snapshot_depth * target * field_scales[f] * sizes.contrast(f));
      const Index most = fixed.empty()
                             ? std::min<Index>(max_working_modes, context.options.max_modes / model.n_fields() + 1)
                             : fixed[f];
      too_many = too_many || wanted > most;
      return fixed.empty() ? std::min(wanted, most) : most;
    });
    if (!too_many || !renewing || n_fadings == 4)
      break;
    old_snapshots *= 0.3;
  }
  add_to_factor(snapshots, new_snapshots);
  add_to_factor(old_snapshots, std::exchange(new_snapshots, Matrix()));
  point_sizes = nonlinear.sizes_for(snapshot_depth * target);
}

void ExtrapolatingRun::take_reduced_steps() {
  if (level == model.time.n_steps)
    return;
  const bool watched = own.renewal;
  const bool has_estimator = model.linear() && !projection.constrained;
  const Matrix basis = has_estimator ? Matrix() : projection.basis(subspace);
  ReducedModel reduced = nonlinear.reduce(point_sizes, basis, &subspace);
  std::optional<ResidualMonitor> monitor;
  if (watched) {
    if (has_estimator)
      projection.add_estimator(reduced, &subspace);
    monitor.emplace(projection, context.solver.system, reduced, basis, sample);
  }

  const Stopwatch watch;
  const Index m = projection.n_lifts();
  Matrix &states = trajectory.states;
  const auto restricted = [&](const ConstVectorRef &whole) {
    Vector result = Vector::Zero(reduced.size());
    result.head(m) = whole.head(m);
    result.tail(reduced.n_modes()) = transposed_product(subspace.coefficients, whole.tail(states.rows() - m));
    return result;
  };
  const auto extend = [&](const Vector &part, VectorRef whole) {
    whole.head(m) = part.head(m);
    add_product(whole.tail(states.rows() - m), 0, 1, subspace.coefficients, part.tail(reduced.n_modes()));
  };
  ReducedSystem system(reduced);
  system.set_sample(sample.data());
  TimeStepper stepper(system, model.time);
  stepper.resume(level, restricted(states.col(level)), restricted(states.col(std::max(level - 1, 0))));
  if (reduced.second_order()) {
    grow(rates, states.rows(), 2);
    stepper.resume_rates(restricted(rates.col(0)), restricted(rates.col(1)));
  }
  FieldSizes meter(reduced.measures);
  while (!stepper.finished()) {
    if (watched)
      monitor->prepare(target, sizes, stepper.level() + 1 == model.time.n_steps);
    try {
      stepper.advance(watched ? &*monitor : nullptr);
    } catch (const ComputationError &failure) {
      if (watched)
        break;
      throw ComputationError(concat("in the reduced model, ", failure.what(), " Or set Renewal = true."));
    }
    if (watched && monitor->verdict == ResidualMonitor::Verdict::failed)
      break;
    const Vector &next = stepper.state();
    extend(next, states.col(stepper.level()));
    if (watched && monitor->verdict == ResidualMonitor::Verdict::unchecked)
      continue;
    if (watched) {
      const double kept = std::exp(-monitor->decay_rate * model.time.step() * (stepper.level() - level));
      error = std::sqrt(kept * error * error + (1 - kept) * monitor->lasting_error * monitor->lasting_error);
      largest_error = std::max(largest_error, error);
    }
    level = stepper.level();
    if (reduced.second_order()) {
      extend(stepper.state_rate(), rates.col(0));
      extend(stepper.state_rate_before(), rates.col(1));
    }
    if (watched)
      sizes.add_moments(meter.moments_of(next));
  }
  trajectory.reduced_seconds += watch.seconds();
}

} // namespace dealrom
