#include "core/text.h"
#include "online/reduced_solver.h"
#include "reductors/nonlinear_part.h"
#include "reductors/snapshots.h"
#include "reductors/training_set.h"

#include <set>

namespace dealrom {
namespace {

/// Solves in full only at the sample whose estimated error is largest, and adds the leading POD modes of what the basis
/// misses there. For a steady problem that is the weak greedy method, and in time POD-greedy.
class Greedy : public Reductor {
public:
  explicit Greedy(const ReductionContext &context)
      : context(context), options(context.options), projection(context.model, options, context.goals, 0, 200),
        snapshots(context, projection), nonlinear(context, projection, snapshots.floor()),
        training(context.model.comm()), target(options.tolerance) {
    // The estimate cannot see the error of interpolating at the nodes.
    if (nonlinear.can_leave_nodes())
      nonlinear.leave_nodes();
  }

  void train() override {
    training.add(options.training_set(context.model.parameters, context.model.time.steady() ? 2000 : 256));

    extend_at(training.samples[0]);
    iterate();
  }

  bool enrich(const std::vector<Vector> &missed) override {
    const Index before = projection.n_modes();
    const int n_solved = snapshots.size();
    target = std::min(target, reduction.training_error.value_or(target)) / 4;
    training.add(missed);
    context.solver.expect(missed);
    for (const Vector &sample : missed)
      extend_at(sample);
    iterate();
    return projection.n_modes() > before || snapshots.size() > n_solved;
  }

  const Reduction &result() const override { return reduction; }
  std::optional<double> replay_nominal(const StateVisitor &visit) override { return snapshots.replay_nominal(visit); }

protected:
  /// Extends the basis at each sample in turn whose estimate is above the target.
  void pass_over(const std::vector<Vector> &samples) {
    extend_at(context.model.parameters.nominal());
    training.add({context.model.parameters.nominal()});
    training.add(samples);
    std::optional<ReducedSolver> solver;
    for (const Vector &sample : samples)
      for (bool passes = false; !passes && has_room();) {
        if (!solver) {
          build();
          solver.emplace(reduction.model);
        }
        try {
          solver->solve(sample.data(), true);
          passes = training_estimate(reduction.model, solver->estimate()) <= target;
        } catch (const ComputationError &) { // A model that is too small may well diverge.
        }
        if (!(passes = !context.model.comm().any(!passes) || !extend_at(sample)))
          solver.reset();
      }
    iterate();
  }

  const ReductionContext &context;
  const ReductionOptions &options;

private:
  void build() {
    reduction.model = nonlinear.reduce_with_estimator(target / 10);
    snapshots.add_known_solutions(reduction.model);
  }

  bool passes_fresh_samples(double goal) {
    if (context.model.parameters.empty() || options.entries.at("Training samples").is_set)
      return true;
    TrainingSet fresh(context.model.comm());
    fresh.add(fresh_samples(context.model.parameters, generator));
    if (fresh.find_worst(reduction.model, goal).estimate <= goal)
      return true;
    training.add(fresh.samples_above(goal / 2));
    return false;
  }

  /// Returns whether anything was learnt.
  bool extend_at(const Vector &sample) {
    const Index before = projection.n_modes();
    const int number = snapshots.add(sample);
    const bool is_new = learnt.insert(number).second;
    if (nonlinear.hyper() != nullptr)
      snapshots.teach(*nonlinear.hyper());
    for (int f = 0; f < context.model.n_fields(); ++f) {
      StreamingPod &pod = snapshots.pod(f);
      Matrix missing = pod.history(number);
      // A single state needs no POD, and `add_modes` keeps only what is new in it.
      if (missing.cols() == 1 && projection.room(f) > 0) {
        projection.add_modes(f, product(pod.basis().vectors(), missing), pod.group_floor(number),
                             pod.group_scale(number) * snapshots.floor() / pod.group_floor(number));
        continue;
      }
      const Matrix modes = snapshots.mode_coordinates(f);
      add_product(missing, 1, -1, modes, transposed_product(modes, missing));
      const Svd svd(missing);
      const double least = std::max(0.3 * svd.largest(), snapshots.floor() * pod.group_scale(number));
      if (const Index n = std::min(svd.rank(least), projection.room(f)); n > 0)
        projection.add_modes(f, product(pod.basis().vectors(), svd.left.leftCols(n)));
    }
    return projection.n_modes() > before || (!context.model.linear() && is_new);
  }

  /// The estimate knows nothing of the quantities, so a full solve at the worst sample has the last word.
  bool is_confirmed_at(const Vector &sample) {
    if (context.goals.n_quantities() == 0)
      return true;
    const double error = snapshots.error(reduction.model, snapshots.add(sample));
    reduction.training_error = std::max(*reduction.training_error, error);
    return error <= target / 2;
  }

  bool has_room() const {
    for (int f = 0; f < context.model.n_fields(); ++f)
      if (projection.room(f) > 0)
        return true;
    return false;
  }

  void iterate() {
    const double goal = options.modes.empty() ? target : 0;

    int n_refreshes = 0;
    const Stopwatch watch;
    for (double next_report = 5;;) {
      build();
      const TrainingSet::Worst worst = training.find_worst(reduction.model, has_room() ? goal : 1e300);
      reduction.training_error = worst.estimate;
      if (watch.seconds() > next_report) {
        next_report = watch.seconds() + 5;
        context.log.info(concat("  greedy: ", projection.n_modes(), " modes from ", snapshots.size(),
                                " full solves, largest estimate ", short_text(worst.estimate)));
      }
      if (has_room() && worst.estimate <= goal && n_refreshes++ < max_fresh_rounds && !passes_fresh_samples(goal))
        continue;
      const Vector &sample = training.samples[worst.index];
      if (!has_room() || (worst.estimate <= goal && is_confirmed_at(sample)) || !extend_at(sample))
        break;
    }
    reduction.basis = projection.basis();
    reduction.n_training_samples = count(training.samples);
    reduction.judged = !options.sizes_fixed();
    snapshots.describe(reduction);
    nonlinear.describe(reduction);
    warn_of_low_rank(context, reduction.model);
  }

  Projection projection;
  Snapshots snapshots;
  NonlinearPart nonlinear;
  TrainingSet training;
  std::set<int> learnt; ///< The snapshots that have extended the basis.
  double target;
  std::mt19937_64 generator{options.seed + 1};
  Reduction reduction;
};

/// Elman and Forstall's Algorithm 5, with the error's estimate in place of their residual: the samples come in a random
/// order, and not the worst first.
class RandomSampling final : public Greedy {
public:
  using Greedy::Greedy;

  void train() override {
    const ParameterSpace &parameters = context.model.parameters;
    std::vector<Vector> samples(parameters.empty() ? 0 : options.n_training(context.model.time.steady() ? 2000 : 256));
    std::mt19937_64 order(options.seed);
    std::generate(samples.begin(), samples.end(), [&] { return parameters.random_sample(order); });
    pass_over(samples);
  }
};

const bool greedy_is_registered = add_reductor<Greedy>("greedy") && add_reductor<RandomSampling>("random sampling");

} // namespace
} // namespace dealrom
