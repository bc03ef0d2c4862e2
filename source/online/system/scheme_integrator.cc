#include "online/reduced_quantities.h"
#include "online/reduced_system.h"
#include "online/system/signals.h"
#include "online/system/stepping.h"

#include "core/text.h"

namespace dealrom {
namespace {

/// The inputs of a step follow the user's parameters in the sample: their values at its start, their slopes, and then
/// the times at which it starts and ends.
struct StepSample {
  int value(int k) const { return n_own + k; }
  int slope(int k) const { return n_own + n_inputs + k; }
  int from() const { return n_own + 2 * n_inputs; }
  int to() const { return from() + 1; }

  int n_own, n_inputs;
};

ReducedModel stepping_model(ReducedModel model, const StepSample &layout) {
  const auto entry = [](int index) { return Expression(Variable{Variable::parameter, index}); };
  std::vector<Expression> values(layout.n_inputs);
  for (int k = 0; k < layout.n_inputs; ++k)
    values[k] = entry(layout.value(k));
  // While the inputs are constants, only data that switch by themselves keep a mean.
  const Rewrite held = bind_signals(model.parameters, values, [&](const Expression &weight, bool on_demand) {
    return on_demand ? weight : mean_between(weight, entry(layout.from()), entry(layout.to()));
  });
  const Expression elapsed = Expression(Variable{Variable::time}) - entry(layout.from());
  const auto ramp = [&](Variable v) -> std::optional<Expression> {
    const int k = v.index - layout.n_own;
    if (v.kind != Variable::parameter || k < 0 || k >= layout.n_inputs)
      return std::nullopt;
    return values[k] + entry(layout.slope(k)) * elapsed;
  };
  model.estimator.reset();
  return with_signals(std::move(model), [&](const Expression &formula) { return held(formula).substitute(ramp); });
}

/// Waves keep their scheme, which keeps their energy, and so does backward Euler, which fronts may need. All others
/// take the `TwoStageScheme`, as inputs that jump would make Crank–Nicolson ring.
class SchemeIntegrator final : public Integrator {
public:
  SchemeIntegrator(const ReducedModel &trained, const Vector &own)
      : layout{trained.parameters.n_own(), count(trained.parameters.inputs)}, model(stepping_model(trained, layout)),
        in_two_stages(model.time.scheme == Scheme::bdf2 ||
                      (!model.second_order() && model.time.scheme != Scheme::backward_euler)),
        longest(model.time.step() / (in_two_stages ? std::pow(tableau(model.time.scheme).n_stages(), 2) : 1)),
        sample(Vector::Zero(layout.to() + 1)), system(model), stepper(system, model.time), reader(model),
        n(model.size()), before(state_size()), substep_start(n) {
    sample.head(own.size()) = own;
    system.set_sample(sample.data());
    reader.set_sample(sample.data());
    // One step gives every buffer its size.
    const Vector inputs = nominal_inputs(trained.parameters);
    Vector quantities(model.quantities.rows());
    start(inputs.data(), quantities.data());
    try {
      step(0, longest, inputs.data(), nullptr, quantities.data());
    } catch (const ComputationError &) { // The user's inputs may fare better.
    }
  }

  void start(const double *inputs, double *quantities) override {
    set_inputs(0, 1e-9 * longest, inputs, nullptr, 0, 1);
    stepper.start();
    read(Rate{0, stepper.state().data()}, {}, quantities);
  }

  void step(double time, double step_length, const double *from, const double *to, double *quantities) override {
    const double n_parts = std::max(1.0, std::ceil(step_length / longest * (1 - 1e-6)));
    if (n_parts > TimeGrid::max_steps)
      throw InputError(concat("a step of length ", step_length, " takes more than ", TimeGrid::max_steps,
                              " of the model's own. Give a shorter one."));
    length = is_same_length(step_length / n_parts, length) ? length : step_length / n_parts;
    save(before.data());
    try {
      for (int part = 0; part < static_cast<int>(n_parts); ++part) {
        set_inputs(time + part * length, length, from, to, part / n_parts, step_length);
        advance();
      }
      read_after_step(quantities);
    } catch (...) {
      restore(before.data());
      throw;
    }
  }

  Index state_size() const override { return model.second_order() ? 2 * n : n; }
  void save(double *state) const override {
    std::copy_n(stepper.state().data(), n, state);
    std::copy_n(stepper.state_rate().data(), state_size() - n, state + n);
  }
  void restore(const double *state) override {
    stepper.resume(0, Vector::Map(state, n), Vector::Map(state, n));
    if (model.second_order())
      stepper.resume_rates(Vector::Map(state + n, n), Vector::Map(state + n, n));
  }

private:
  /// For a part of a step that begins after a `share` of its `whole` length.
  void set_inputs(double time, double duration, const double *from, const double *to, double share, double whole) {
    for (int k = 0; k < layout.n_inputs; ++k) {
      const double rise = to != nullptr ? to[k] - from[k] : 0;
      sample[layout.value(k)] = from[k] + share * rise;
      sample[layout.slope(k)] = rise / whole;
    }
    sample[layout.from()] = time;
    sample[layout.to()] = time + duration;
    system.forget_time();
  }

  double stage_length() const { return in_two_stages ? TwoStageScheme::share * length : length; }

  void advance() {
    substep_start = stepper.state();
    if (in_two_stages)
      stepper.advance_by(tableau(Scheme::backward_euler), stage_length(), sample[layout.from()] + stage_length());
    stepper.advance_by(in_two_stages ? TwoStageScheme::second_stage() : tableau(model.time.scheme), stage_length(),
                       sample[layout.to()]);
  }

  /// The rates are those that the last stage's equations have, so that fluxes balance.
  void read_after_step(double *quantities) {
    const double memory = in_two_stages ? TwoStageScheme::second_stage().memory : 0;
    Rate rate{sample[layout.to()], stepper.state().data()};
    Rate acceleration = rate;
    rate.add(substep_start.data(), memory / stage_length());
    rate.add(stepper.state_before().data(), -(1 + memory) / stage_length());
    rate.add(stepper.state().data(), 1 / stage_length());
    if (model.second_order()) {
      const double gap = in_two_stages ? length - stage_length() : length;
      acceleration.add(stepper.state_rate_before().data(), -1 / gap);
      acceleration.add(stepper.state_rate().data(), 1 / gap);
    }
    read(rate, acceleration, quantities);
  }

  void read(const Rate &rate, const Rate &acceleration, double *quantities) {
    const Vector &values = reader.values(rate, acceleration);
    std::copy(values.begin(), values.end(), quantities);
  }

  const StepSample layout;
  const ReducedModel model;
  const bool in_two_stages;
  const double longest;
  Vector sample;
  ReducedSystem system;
  TimeStepper stepper;
  ReducedQuantities reader;
  const Index n;
  double length = 0;
  Vector before, substep_start;
};

} // namespace

std::unique_ptr<Integrator> make_scheme_integrator(const ReducedModel &trained, const Vector &sample) {
  return std::make_unique<SchemeIntegrator>(trained, sample);
}

} // namespace dealrom
