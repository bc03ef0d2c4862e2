#include "core/text.h"
#include "reductors/nonlinear_part.h"
#include "reductors/snapshots.h"

namespace dealrom {
namespace {

/// POD of full solutions at every training sample. One error level sets all sizes, and is lowered until the reduced
/// model reproduces those solutions.
class Pod final : public Reductor {
public:
  explicit Pod(const ReductionContext &context)
      : context(context), options(context.options), projection(context.model, options, context.goals, 0, 50),
        snapshots(context, projection), nonlinear(context, projection, snapshots.floor()),
        // Samples that it was not trained on need a margin.
        target(options.tolerance * (context.model.parameters.empty() ? 0.98 : 0.25)) {}

  void train() override {
    n_training = options.n_training(n_snapshot_samples(context.model));
    learn(context.model.parameters.training_samples(n_training, options.seed));
  }

  bool enrich(const std::vector<Vector> &missed) override {
    if (exhausted)
      return false;
    target /= 2;
    n_training += n_training / 2;
    std::vector<Vector> samples = context.model.parameters.training_samples(n_training, options.seed);
    samples.insert(samples.end(), missed.begin(), missed.end());
    learn(std::move(samples));
    return true;
  }

  const Reduction &result() const override { return reduction; }
  std::optional<double> replay_nominal(const StateVisitor &visit) override { return snapshots.replay_nominal(visit); }

private:
  void learn(std::vector<Vector> samples) {
    // Those of earlier rounds take no time, and would spoil the estimate of what is left.
    for (int number = 0; number < snapshots.size(); ++number)
      samples.erase(std::remove(samples.begin(), samples.end(), snapshots.sample(number)), samples.end());
    context.solver.expect(samples);
    Progress progress(context.log, "training sample", count(samples));
    for (int i = 0; i < count(samples); ++i) {
      snapshots.add(samples[i]);
      progress.reach(i + 1);
    }
    if (nonlinear.hyper() != nullptr)
      snapshots.teach(*nonlinear.hyper());
    if (!search() && nonlinear.can_leave_nodes()) {
      context.log.info("  interpolating the nonlinear term at the nodes is too coarse; sampling quadrature points");
      nonlinear.leave_nodes();
      snapshots.teach(*nonlinear.hyper(), true);
      search();
    }
    nonlinear.add_estimator(reduction.model, point_sizes, projection.basis());
    reduction.basis = projection.basis();
    reduction.n_training_samples = snapshots.size();
    reduction.judged = !options.sizes_fixed();
    snapshots.describe(reduction);
    nonlinear.describe(reduction);
    warn_of_low_rank(context, reduction.model);
  }

  /// The error that the fixed modes leave, for the points to match.
  double level_of_fixed_modes() {
    double level = 1;
    for (int f = 0; f < context.model.n_fields(); ++f) {
      const Vector &values = snapshots.pod(f).singular_values();
      const double tail = values.tail(std::max<Index>(values.size() - options.modes[f], 0)).norm();
      level = std::min(level, tail / std::sqrt(snapshots.pod(f).n_snapshots()));
    }
    return level / 4;
  }

  /// Builds the model for an error level. Returns false if that changes nothing.
  bool build(double level) {
    const FullModel &model = context.model;
    const Index before = projection.n_modes();
    // A flow in time is solved fastest if its pressure's modes come last.
    if (model.has_fixed_constraint() && !model.time.steady())
      projection.clear_modes();
    for (int f = 0; f < model.n_fields(); ++f) {
      StreamingPod &pod = snapshots.pod(f);
      const Index have = projection.n_modes(f);
      const Index n = std::min((options.modes.empty() ? pod.size_for(level) : pod.rank()) - have, projection.room(f));
      if (n > 0)
        projection.add_modes(f, pod.modes(have, n));
    }
    const std::vector<Index> sizes = nonlinear.sizes_for(level);
    if (is_built && projection.n_modes() == before && sizes == point_sizes)
      return false;
    point_sizes = sizes;
    reduction.model = nonlinear.reduce(point_sizes, projection.basis());
    snapshots.add_known_solutions(reduction.model);
    return is_built = true;
  }

  /// Returns whether the model reproduces the training samples.
  bool search() {
    projection.clear_modes();
    is_built = false;
    if (options.sizes_fixed()) {
      build(options.modes.empty() ? target / 8 : level_of_fixed_modes());
      return true;
    }
    // The error in L2 may lie well below that in a stronger norm.
    const double first_level = target * (options.inner_product == InnerProduct::l2 ? 1 : 20);
    const double last_level = nonlinear.can_leave_nodes() ? target / 100 : snapshots.floor() / 10;
    double level = std::max(first_level, last_level);
    while (level >= last_level &&
           !(build(level) && (reduction.training_error = snapshots.worst_error(reduction.model, target)) <= target))
      level *= level > target / 100 ? 0.6 : 0.3;
    exhausted = level < last_level;
    if (exhausted)
      reduction.training_error = snapshots.worst_error(reduction.model, std::numeric_limits<double>::max());
    return !exhausted;
  }

  const ReductionContext &context;
  const ReductionOptions &options;
  Projection projection;
  Snapshots snapshots;
  NonlinearPart nonlinear;
  double target;
  int n_training = 0;
  bool is_built = false, exhausted = false;
  std::vector<Index> point_sizes;
  Reduction reduction;
};

const bool pod_is_registered = add_reductor<Pod>("pod");

} // namespace
} // namespace dealrom
