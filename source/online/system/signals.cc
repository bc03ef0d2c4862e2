#include "online/system/signals.h"

#include "core/text.h"

namespace dealrom {
namespace {

class SignalBinding {
public:
  SignalBinding(const ParameterSpace &trained, std::vector<Expression> signals, MeanRule means)
      : code{Variable::parameter, trained.inputs.empty() ? -1 : trained.n_own()}, signals(std::move(signals)),
        means(std::move(means)) {}

  Expression operator()(const Expression &e) {
    if (!e.depends_on(Variable::instant))
      return e;
    if (const auto found = known.find(e.identity()); found != known.end())
      return found->second.second;
    Expression image = image_of(e);
    return known.emplace(e.identity(), std::pair{e, std::move(image)}).first->second.second;
  }

private:
  Expression image_of(const Expression &e) {
    if (e.operation() == Operation::variable)
      return e.variable() == code ? 1 : e;
    if (e.operation() == Operation::mean)
      return means((*this)(e.argument(0)), e.n_arguments() == 1);
    if (e.operation() == Operation::signal)
      return given(GeneratedSignal::of(e), e.argument(0));
    std::vector<Expression> parts(e.n_arguments());
    bool changed = false;
    for (int i = 0; i < count(parts); ++i) {
      parts[i] = (*this)(e.argument(i));
      changed = changed || parts[i].identity() != e.argument(i).identity();
    }
    return changed ? e.with_arguments(std::move(parts)) : e;
  }

  Expression given(const GeneratedSignal &generated, const Expression &time) const {
    if (generated.input >= count(signals))
      throw InputError("the model names an input that it does not have. Train it again.");
    Expression signal = signals[generated.input];
    for (int k = 0; k < generated.order; ++k)
      signal = signal.derivative({Variable::time});
    return time.operation() == Operation::variable ? signal : signal.substitute({Variable::time}, time);
  }

  Variable code;
  std::vector<Expression> signals;
  MeanRule means;
  std::map<const void *, std::pair<Expression, Expression>> known; ///< Parts that are shared stay so.
};

void check_times(const std::vector<double> &times) {
  for (int row = 0; row < count(times); ++row) {
    if (!std::isfinite(times[row]))
      throw InputError(concat("the time at index ", row, " is not a finite number."));
    if (row > 0 && times[row] < times[row - 1])
      throw InputError(concat("the time goes back from ", times[row - 1], " to ", times[row], " at index ", row,
                              ". Sort the signals by their time."));
  }
  if (times[0] > 0)
    throw InputError(concat("the signals begin at t = ", times[0], ", and the model at 0. Give their values there."));
}

std::vector<Expression> tabulated(const ParameterSpace &trained, const online::Run &run) {
  std::vector<std::string> names(trained.inputs.size());
  std::transform(trained.inputs.begin(), trained.inputs.end(), names.begin(), [](const auto &one) { return one.name; });
  if (names.empty())
    throw InputError("the model has no inputs. Add 'subsection Input NAME' to its parameter file, and train it again.");
  for (const auto &[name, values] : run.inputs)
    if (std::count(names.begin(), names.end(), name) == 0)
      throw InputError("the model has no input '" + name + "'. " + suggest(name, names));
  if (run.times.empty())
    throw InputError("the signals have no times. Give those as t.");
  check_times(run.times);
  std::vector<Expression> signals;
  for (const std::string &name : names) {
    const auto found = run.inputs.find(name);
    if (found == run.inputs.end())
      throw InputError("the input " + name + " has no signal. Give one for each of: " + join(names) + ".");
    const std::vector<double> &values = found->second;
    if (values.size() != run.times.size())
      throw InputError(concat("the input ", name, " has ", counted(count(values), "value"), " for ",
                              counted(count(run.times), "time"), ". Give one for each."));
    for (int row = 0; row < count(values); ++row)
      if (!std::isfinite(values[row]))
        throw InputError(concat("the input ", name, " is not a finite number at index ", row, ". Fill the gap."));
    signals.push_back(Expression::call(std::make_shared<Piecewise>(Piecewise::through(run.times, values)),
                                       Expression(Variable{Variable::time})));
  }
  return signals;
}

TimeGrid grid_of(const TimeGrid &trained, const online::Run &run) {
  TimeGrid grid = trained;
  grid.end = run.end.value_or(run.times.empty() ? trained.end : run.times.back());
  const double step = run.step.value_or(trained.step());
  if (!(grid.end > 0) || !(step > 0) || !std::isfinite(step) || grid.end / step > TimeGrid::max_steps)
    throw InputError(concat("the run would go to t = ", grid.end, " in steps of ", step,
                            ". Both must be positive, with at most ", TimeGrid::max_steps, " steps."));
  if (!run.times.empty() && grid.end > run.times.back() * (1 + 1e-9))
    throw InputError(concat("the signals stop at t = ", run.times.back(), ", before the end at ", grid.end,
                            ". Give them up to there, or end earlier."));
  grid.n_steps = std::max(1, static_cast<int>(std::ceil(grid.end / step * (1 - 1e-9))));
  grid.n_damped_steps = std::min(grid.n_damped_steps, grid.n_steps);
  return grid;
}

/// A table's extremes lie at its rows, and so does one end of its largest change within any given time.
std::string fault_of_signal(const InputSignal &input, const online::Run &run, const TimeGrid &trained, double end) {
  const std::vector<double> &values = run.inputs.at(input.name);
  const Piecewise signal = Piecewise::through(run.times, values);
  for (int row = 0; row < count(values); ++row) {
    const double time = std::clamp(run.times[row], 0.0, end);
    const double value = time == run.times[row] ? values[row] : signal(time);
    if (!is_in_range(input, value))
      return concat(input.name, " = ", value, " at t = ", time, " is outside the trained range, ", input.lower, " to ",
                    input.upper, ".");
    for (const double other : {std::max(time - trained.step(), 0.0), std::min(time + trained.step(), end)})
      if (std::abs(signal(other) - value) > allowed_change(input, trained, 0))
        return concat(input.name, " changes faster at t = ", time, " than its Shortest time of ", input.shortest_time,
                      " allows.");
  }
  return "";
}

std::string fault_of_run(const ReducedModel &trained, const ReducedModel &driven, const online::Run &run) {
  const bool any_signal = trained.versatility.any_signal;
  for (const InputSignal &input : trained.parameters.inputs)
    if (std::string fault =
            any_signal || run.times.empty() ? "" : fault_of_signal(input, run, trained.time, driven.time.end);
        !fault.empty())
      return fault;
  if (driven.time.step() > 1.001 * trained.time.step())
    return concat("the step of ", driven.time.step(), " is longer than the trained one, ", trained.time.step(), ".");
  if (driven.time.end > (1 + 1e-9) * trained.time.end && !any_signal &&
      !(driven.estimator && driven.estimator->rigorous()))
    return concat("the end at ", driven.time.end, " is later than the trained one, ", trained.time.end, ".");
  return "";
}

} // namespace

Rewrite bind_signals(const ParameterSpace &trained, std::vector<Expression> signals, MeanRule means) {
  return SignalBinding(trained, std::move(signals), std::move(means));
}

ReducedModel with_signals(ReducedModel trained, const Rewrite &bound) {
  trained.parameters = {trained.parameters.own()};
  if (Matrix *positions = trained.estimator ? &trained.estimator->calibration.positions : nullptr;
      positions != nullptr && positions->cols() > 0)
    *positions = positions->topRows(trained.parameters.size()).eval();
  return rewritten(std::move(trained), bound);
}

Vector nominal_inputs(const ParameterSpace &trained) {
  return Vector::NullaryExpr(count(trained.inputs),
                             [&](Index k) { return value_at(trained.inputs[k].nominal, 0, {}); });
}

DrivenModel::DrivenModel(const ReducedModel &trained, const online::Run &run) {
  if (trained.time.steady())
    throw InputError("the model is steady, and has no signals, end or step. Train it with End in subsection Time.");
  const bool has_table = !run.times.empty() || !run.inputs.empty();
  std::vector<Expression> signals(trained.parameters.inputs.size());
  for (int k = 0; k < count(signals); ++k)
    signals[k] = trained.parameters.inputs[k].nominal;
  if (has_table)
    signals = tabulated(trained.parameters, run);
  const TimeGrid grid = grid_of(trained.time, run);
  const bool is_own_grid = grid.end == trained.time.end && grid.n_steps == trained.time.n_steps;
  const bool rough =
      (has_table || !is_own_grid) && std::any_of(signals.begin(), signals.end(), [&](const Expression &signal) {
        TimeIntegrator integrator(signal);
        return outruns_steps_at(integrator, grid, nullptr);
      });
  const Rewrite bound = bind_signals(trained.parameters, signals, [&](const Expression &weight, bool on_demand) {
    return on_demand && !rough ? weight : mean_over_windows(weight, grid);
  });
  bool names_time = false;
  model = with_signals(trained, [&](const Expression &formula) {
    names_time = names_time || formula.depends_on(Variable::time);
    return bound(formula);
  });
  model.time = grid;
  if (auto &estimator = model.estimator; names_time && !trained.versatility.any_time && (has_table || !is_own_grid) &&
                                         estimator && estimator->rigorous()) {
    estimator->caveat = "its data are known to be separated exactly only in the runs that it was trained on";
    estimator->growth = 0;
  }
  unchecked = fault_of_run(trained, model, run);
}

} // namespace dealrom
