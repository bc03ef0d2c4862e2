#include "reductors/harmonic_krylov.h"

#include "model/harmonic.h"
#include "model/natural_modes.h"
#include "online/reduced_solver.h"
#include "reductors/projection.h"
#include "reductors/resonances.h"
#include "reductors/training_set.h"

namespace dealrom {
namespace {

/// A rational Krylov space, begun with the natural modes in the range so that no resonance is missed, however weak.
///
/// Each new vector is P⁻¹ r, for the residual r at the sample with the largest estimate. At first P is the energy
/// product, which is real and definite and has been factorised for the estimate. Only where that stops gaining does P
/// become the complex matrix at the worst sample.
class HarmonicKrylov final : public Reductor {
public:
  explicit HarmonicKrylov(const ReductionContext &context)
      : context(context), model(context.model), options(context.options),
        projection(model, options, context.goals, 0, 200), training(model.comm()),
        // The estimate is only an indicator.
        target(options.tolerance / 4) {}

  void train() override {
    training.add(options.training_set(model.parameters, std::min(300 * model.parameters.size(), 2000)));
    training.add(nominal_resonances(model));
    if (model.natural_modes) {
      add(as_real_parts(model, model.natural_modes->resonances(model.parameters).shapes));
      model.natural_modes->release_solver();
    }
    iterate();
  }

  bool enrich(const std::vector<Vector> &missed) override {
    const Index before = projection.n_modes();
    target = std::min(target, reduction.training_error.value_or(target)) / 4;
    training.add(missed);
    iterate();
    return projection.n_modes() > before;
  }

  const Reduction &result() const override { return reduction; }

private:
  /// Returns whether the basis has grown.
  bool add(const Matrix &states) {
    const Index before = projection.n_modes();
    for (const auto state : states.colwise())
      for (int f = 0; f < model.n_fields(); ++f)
        if (projection.room(f) > 0)
          projection.add_modes(f, model.field(state, f), 1e-9);
    return projection.n_modes() > before;
  }

  bool extend_at(const Vector &sample, bool factorise) {
    Vector coordinates = Vector::Zero(reduction.model.size());
    try {
      coordinates = ReducedSolver(reduction.model).solve(sample.data(), false);
    } catch (const ComputationError &) { // A model that is too small may have a pole right here.
    }
    FullSystem &system = context.solver.system;
    system.set_sample(sample);
    const Vector state = product(projection.basis(), coordinates);
    Matrix direction = system.residual(state);
    if (factorise) {
      system.linearise(0, state, {0.0, std::nullopt});
      ++n_factorisations;
    }
    n_factorisations > 0 ? system.solve(direction.col(0)) : projection.energy.solve(direction);
    return add(direction);
  }

  /// Resonances move with the other parameters, and are too narrow for any fixed set of samples.
  bool passes_fresh_resonances(double goal) {
    constexpr int n_lines = 12;
    TrainingSet fresh(model.comm());
    for (int k = 0; k < (model.parameters.size() > 1 ? n_lines : 1); ++k) {
      const Vector sample = model.parameters.random_sample(generator, k % 2 == 0 ? 0.7 : 0);
      fresh.add(reduced_resonances(model, reduction.model, sample));
    }
    if (fresh.samples.empty() || fresh.find_worst(reduction.model, goal).estimate <= goal)
      return true;
    training.add(fresh.samples_above(goal / 2));
    return false;
  }

  void iterate() {
    // So many vectors must at least halve the estimate.
    constexpr int patience = 12;
    const double goal = options.modes.empty() ? target : 0;
    double mark = infinity;
    for (int n_idle = 0, n_refreshes = 0;;) {
      reduction.model = projection.reduce();
      projection.add_estimator(reduction.model);
      const TrainingSet::Worst worst = training.find_worst(reduction.model, goal);
      reduction.training_error = worst.estimate;
      if (worst.estimate <= goal) {
        if (n_refreshes++ == max_fresh_rounds || passes_fresh_resonances(goal))
          break;
        mark = infinity;
        continue;
      }
      const bool has_gained = worst.estimate < mark / 2;
      const bool has_stalled = !has_gained && ++n_idle == patience;
      if (has_gained || has_stalled) {
        mark = worst.estimate;
        n_idle = 0;
      }
      if (!extend_at(training.samples[worst.index], has_stalled))
        break;
    }
    reduction.basis = projection.basis();
    reduction.n_training_samples = count(training.samples);
    reduction.judged = options.modes.empty();
    reduction.figures["complex_factorisations"] = n_factorisations;
    reduction.advice = advice_when_exhausted(context, reduction.model);
  }

  const ReductionContext &context;
  const FullModel &model;
  const ReductionOptions &options;
  Projection projection;
  TrainingSet training;
  double target;
  int n_factorisations = 0;
  std::mt19937_64 generator{options.seed + 1};
  Reduction reduction;
};

} // namespace

std::unique_ptr<Reductor> make_harmonic_krylov(const ReductionContext &context) {
  return std::make_unique<HarmonicKrylov>(context);
}

} // namespace dealrom
