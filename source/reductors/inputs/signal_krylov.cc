#include "reductors/inputs/signal_krylov.h"

#include "reductors/inputs/signal_space.h"

namespace dealrom {
namespace {

class SignalKrylov final : public Reductor {
public:
  explicit SignalKrylov(const ReductionContext &context)
      : context(context), space(context, SignalSpace::Aim::everything), target(context.options.tolerance / 2) {}

  void train() override { build({}); }

  bool enrich(const std::vector<Vector> &missed) override {
    if (reduction.model.n_modes() >= context.options.max_modes || target < 100 * context.model.accuracy)
      return false;
    target /= 3;
    build({missed.front(), missed.back()});
    return true;
  }

  const Reduction &result() const override { return reduction; }

private:
  void build(const std::vector<Vector> &first) {
    const std::vector<int> &modes = context.options.modes;
    space.build(target, first, modes);
    // A fixed size may be larger than what the tolerance needs.
    for (int pass = 0; pass < 3 && !modes.empty() && space.error <= target; ++pass)
      space.build(target /= 30, {}, modes);
    reduction.model = space.projection.reduce();
    space.projection.add_estimator(reduction.model);
    space.calibrate(reduction.model);
    reduction.model.versatility.any_signal = space.covers_all_steps;
    reduction.basis = space.projection.basis();
    reduction.training_error = space.error;
    reduction.n_training_samples = space.n_samples;
    reduction.judged = modes.empty();
    reduction.advice = advice_when_exhausted(context, reduction.model);
    warn_of_low_rank(context, reduction.model);
  }

  const ReductionContext &context;
  SignalSpace space;
  double target;
  Reduction reduction;
};

} // namespace

std::string signal_krylov_objection(const FullModel &model) {
  return SignalSpace::objection("krylov", model);
}

std::unique_ptr<Reductor> make_signal_krylov(const ReductionContext &context) {
  return std::make_unique<SignalKrylov>(context);
}

} // namespace dealrom
