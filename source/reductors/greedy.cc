#include "core/text.h"
#include "reductors/nonlinear_part.h"
#include "reductors/snapshots.h"
#include "reductors/training_set.h"

namespace dealrom {
namespace {

/// Solves in full only at the sample whose estimated error is largest, and adds the leading POD modes of what the basis
/// misses there. For a steady problem that is the weak greedy method, and in time POD-greedy.
class Greedy final : public Reductor {
public:
  explicit Greedy(const Workshop &shop)
      : shop(shop), options(shop.options), projection(shop.model, options, 0, 200), snapshots(shop, projection),
        nonlinear(shop, projection, snapshots.floor()), training(shop.model.comm()), target(options.tolerance) {
    // The estimate cannot see the error of interpolating at the nodes.
    if (nonlinear.can_leave_nodes())
      nonlinear.leave_nodes();
  }

  void train() override {
    training.add(options.training_set(shop.model.parameters, shop.model.time.steady() ? 2000 : 256));
    extend_at(training.samples[0]);
    iterate();
  }

  bool enrich(const std::vector<Vector> &missed) override {
    const Index before = projection.n_modes();
    const int n_solved = snapshots.size();
    target = std::min(target, reduction.training_error.value_or(target)) / 4;
    training.add(missed);
    for (const Vector &sample : missed)
      extend_at(sample);
    iterate();
    return projection.n_modes() > before || snapshots.size() > n_solved;
  }

  const Reduction &result() const override { return reduction; }
  std::optional<double> replay_nominal(const StateVisitor &visit) override { return snapshots.replay_nominal(visit); }

private:
  /// Returns whether anything was learnt.
  bool extend_at(const Vector &sample) {
    const Index before = projection.n_modes();
    const int known = snapshots.size();
    const int number = snapshots.add(sample);
    if (nonlinear.hyper() != nullptr)
      snapshots.teach(*nonlinear.hyper(), known);
    for (int f = 0; f < shop.model.n_fields(); ++f) {
      StreamingPod &pod = snapshots.pod(f);
      Matrix missing = pod.history(number);
      // A single state needs no POD, and `add_modes` keeps only what is new in it.
      if (missing.cols() == 1 && projection.room(f) > 0) {
        projection.add_modes(f, product(pod.basis().vectors(), missing), snapshots.floor(), pod.group_scale(number));
        continue;
      }
      const Matrix modes = snapshots.mode_coordinates(f);
      add_product(missing, 1, -1, modes, transposed_product(modes, missing));
      const Svd svd(missing);
      const double least = std::max(0.3 * svd.largest(), snapshots.floor() * pod.group_scale(number));
      if (const Index n = std::min(svd.rank(least), projection.room(f)); n > 0)
        projection.add_modes(f, product(pod.basis().vectors(), svd.left.leftCols(n)));
    }
    return projection.n_modes() > before || (!shop.model.linear() && snapshots.size() > known);
  }

  bool has_room() const {
    for (int f = 0; f < shop.model.n_fields(); ++f)
      if (projection.room(f) > 0)
        return true;
    return false;
  }

  void iterate() {
    const double goal = options.modes.empty() ? target : 0;
    const Stopwatch watch;
    for (double next_report = 5;;) {
      reduction.model = nonlinear.reduce_with_estimator(target / 10);
      const TrainingSet::Worst worst = training.find_worst(reduction.model, has_room() ? goal : 1e300);
      reduction.training_error = worst.estimate;
      if (watch.seconds() > next_report) {
        next_report = watch.seconds() + 5;
        shop.log.info(concat("  greedy: ", projection.n_modes(), " modes from ", snapshots.size(),
                             " full solves, largest estimate ", short_text(worst.estimate)));
      }
      if (worst.estimate <= goal || !has_room() || !extend_at(training.samples[worst.index]))
        break;
    }
    reduction.basis = projection.basis();
    reduction.n_training_samples = count(training.samples);
    reduction.judged = !options.sizes_fixed();
    snapshots.describe(reduction);
    nonlinear.describe(reduction);
    warn_of_low_rank(shop, reduction.model);
  }

  const Workshop &shop;
  const ReductionOptions &options;
  Projection projection;
  Snapshots snapshots;
  NonlinearPart nonlinear;
  TrainingSet training;
  double target;
  Reduction reduction;
};

const bool registered = add_reductor<Greedy>("greedy");

} // namespace
} // namespace dealrom
