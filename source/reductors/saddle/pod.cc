#include "reductors/saddle/saddle_reductor.h"

namespace dealrom {
namespace {

/// Takes a snapshot at every training sample.
class SaddlePod final : public SaddleReductor {
public:
  explicit SaddlePod(const ReductionContext &context) : SaddleReductor(context) {}

  void train() override {
    n_training = options.n_training(n_snapshot_samples(context.model));
    learn({});
  }

  bool enrich(const std::vector<Vector> &missed) override {
    if (!has_room())
      return false;
    target /= 2;
    n_training += n_training / 2;
    learn(missed);
    return true;
  }

private:
  void learn(const std::vector<Vector> &missed) {
    std::vector<Vector> samples = context.model.parameters.training_samples(n_training, options.seed);
    samples.insert(samples.end(), missed.begin(), missed.end());
    for (const KnownFlow &point : points)
      samples.erase(std::remove(samples.begin(), samples.end(), point.sample), samples.end());
    context.solver.expect(samples);
    Progress progress(context.log, "training sample", count(samples));
    for (int i = 0; i < count(samples) && has_room(); progress.reach(++i))
      if (std::find(samples.begin(), samples.end(), samples[i]) == samples.begin() + i)
        points.push_back(take_snapshot(samples[i]));
    finish({target, false});
  }

  int n_training = 0;
  /// Samples that it was not trained on need a margin.
  double target = options.tolerance / 4;
};

const bool pod_is_registered = add_reductor<SaddlePod>("pod");

} // namespace
} // namespace dealrom
