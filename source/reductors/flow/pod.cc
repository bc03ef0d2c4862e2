#include "reductors/flow/flow_reductor.h"

namespace dealrom {
namespace {

/// Takes a snapshot at every training sample.
class FlowPod final : public FlowReductor {
public:
  FlowPod(const Workshop &shop, const Flow & /*flow*/) : FlowReductor(shop) {}

  void train() override {
    n_training = options.n_training(n_snapshot_samples(shop.model));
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
    std::vector<Vector> samples = shop.model.parameters.training_samples(n_training, options.seed);
    samples.insert(samples.end(), missed.begin(), missed.end());
    Progress progress(shop.log, "training sample", count(samples));
    for (int i = 0; i < count(samples) && has_room(); ++i) {
      if (std::none_of(points.begin(), points.end(),
                       [&](const FlowPoint &point) { return point.sample == samples[i]; }))
        points.push_back(take_snapshot(samples[i]));
      progress.reach(i + 1);
    }
    finish({target, false});
  }

  int n_training = 0;
  /// Samples that it was not trained on need a margin.
  double target = options.tolerance / 4;
};

const bool registered = FlowReductors::add<FlowPod>("pod");

} // namespace
} // namespace dealrom
