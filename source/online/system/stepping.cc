#include "online/system/stepping.h"

#include "core/text.h"
#include "online/system/signals.h"

namespace dealrom {
namespace {
enum Mark { of_sample = 1, of_time, of_inputs };
}

Stepping::Stepping(const ReducedModel &trained, const Vector &sample)
    : inputs(trained.parameters.inputs), trained_time(trained.time), any_signal(trained.versatility.any_signal),
      nominal(nominal_inputs(trained.parameters)), last_inputs(nominal), values(trained.quantity_names.size()),
      marks(of_inputs) {
  if (trained.time.steady())
    throw InputError("the model is steady or harmonic, and takes no steps. Train it with End in subsection Time.");
  for (Index p = 0; p < sample.size(); ++p)
    if (const Parameter &range = trained.parameters.parameters[p];
        !(sample[p] >= range.lower && sample[p] <= range.upper))
      marks[of_sample] = concat(range.name, " = ", sample[p], " is outside the trained range, ", range.lower, " to ",
                                range.upper, ".");
  if (trained.verdict.outcome == "not met")
    marks[of_sample] = "this model missed its tolerance in training. " + trained.verdict.text;
  marks[of_time] = concat("the run is longer than the trained one, ", trained.time.end, ".");
  for (const InputSignal &input : inputs) {
    marks.push_back(concat(input.name, " has left the trained range, ", input.lower, " to ", input.upper, "."));
    marks.push_back(
        concat(input.name, " has changed faster than its Shortest time of ", input.shortest_time, " allows."));
  }
  if (const ParameterSpace own{trained.parameters.own()}; trained.shape)
    FoldGuard(*trained.shape, own).check(sample.data());
  integrator = make_exact_integrator(trained, sample);
  if (!integrator)
    integrator = make_scheme_integrator(trained, sample);
  reset(nullptr);
}

void Stepping::require_finite(const double *given) const {
  for (Index k = 0; k < nominal.size(); ++k) {
    if (given == nullptr)
      throw InputError("the step has no inputs. Give a value for each.");
    if (!std::isfinite(given[k]))
      throw InputError("the input " + inputs[k].name + " is not a finite number.");
  }
}

void Stepping::reset(const double *given) {
  given = given != nullptr ? given : nominal.data();
  require_finite(given);
  integrator->start(given, values.data());
  now = 0;
  mark = marks[of_sample].empty() ? 0 : of_sample;
  last_inputs = Vector::Map(given, nominal.size());
  if (!any_signal)
    watch(0, given, given);
}

void Stepping::watch(double length, const double *from, const double *to) {
  for (int k = 0; k < count(inputs); ++k) {
    if (!is_in_range(inputs[k], from[k]) || !is_in_range(inputs[k], to[k]))
      note(of_inputs + 2 * k);
    // The first step may set out from any value.
    const double jump = now > length ? std::abs(from[k] - last_inputs[k]) : 0;
    if (jump > allowed_change(inputs[k], trained_time, 0) ||
        std::abs(to[k] - from[k]) > allowed_change(inputs[k], trained_time, length))
      note(of_inputs + 2 * k + 1);
    last_inputs[k] = to[k];
  }
  if (now > (1 + 1e-6) * trained_time.end)
    note(of_time);
}

void Stepping::step(double length, const double *from, const double *to) {
  if (!(length > 0 && length < infinity))
    throw InputError(concat("a step of length ", length, " cannot be taken. Give a positive one."));
  require_finite(from);
  if (to != nullptr)
    require_finite(to);
  integrator->step(now, length, from, to, values.data());
  now += length;
  if (!any_signal)
    watch(length, from, to != nullptr ? to : from);
}

void Stepping::save(double *state) const {
  *state++ = now;
  *state++ = mark;
  state = std::copy(values.begin(), values.end(), state);
  integrator->save(std::copy(last_inputs.begin(), last_inputs.end(), state));
}

void Stepping::restore(const double *state) {
  if (!Vector::Map(state, state_size()).allFinite() || state[1] < 0 || state[1] >= count(marks))
    throw InputError("this is no state that a stepper of the model has saved.");
  now = *state++;
  mark = static_cast<int>(*state++);
  std::copy_n(state, values.size(), values.begin());
  last_inputs = Vector::Map(state += values.size(), last_inputs.size());
  integrator->restore(state + last_inputs.size());
}

} // namespace dealrom
