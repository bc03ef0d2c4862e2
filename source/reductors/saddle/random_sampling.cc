#include "reductors/saddle/saddle_reductor.h"

namespace dealrom {
namespace {

/// Elman and Forstall's Algorithm 5: solves the Galerkin model at one random sample after another, and takes a snapshot
/// wherever its residual indicator exceeds the tolerance.
class SaddleSampling final : public SaddleReductor {
public:
  explicit SaddleSampling(const ReductionContext &context) : SaddleReductor(context) {}

  void train() override {
    const ParameterSpace &parameters = context.model.parameters;
    const int n_trials = parameters.empty() ? 0 : options.n_training(2000);
    points.push_back(take_snapshot(parameters.nominal()));
    std::mt19937_64 generator(options.seed);
    Progress progress(context.log, "training sample", n_trials);
    for (int i = 0; i < n_trials; ++i) {
      const Vector sample = parameters.random_sample(generator);
      const std::optional<SaddleBasis::Trial> trial = basis.solve(sample, 1e-2 * options.tolerance);
      if (has_room() && !(trial && trial->indicator <= options.tolerance))
        points.push_back(take_snapshot(sample));
      else if (trial)
        points.push_back(trial->point);
      progress.reach(i + 1);
    }
    finish({options.tolerance / 2, true});
  }

  bool enrich(const std::vector<Vector> & /*missed*/) override { return false; }
};

const bool random_sampling_is_registered = add_reductor<SaddleSampling>("random sampling");

} // namespace
} // namespace dealrom
