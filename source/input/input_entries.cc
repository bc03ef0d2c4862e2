#include "input/input_entries.h"

#include "core/text.h"
#include "expression/evaluator.h"
#include "expression/generated_signal.h"

namespace dealrom {
namespace {

void require_nominal_in_range(const InputSignal &signal, const Entry &value, const TimeGrid &grid) {
  const double slack = 1e-12 * (signal.upper - signal.lower);
  Evaluator nominal({signal.nominal});
  for (int level = 0; level < grid.n_levels(); ++level)
    if (nominal.set(grid.time(level), nullptr);
        !(nominal[0] >= signal.lower - slack && nominal[0] <= signal.upper + slack))
      value.fail(concat("it is ", nominal[0], " at t = ", grid.time(level),
                        ", which is outside the Range. Keep it inside, or widen the range."));
}

} // namespace

std::vector<InputEntries> read_inputs(Section &input, ParameterSpace &space, TimeGrid &grid, Symbols &symbols) {
  constexpr int max_inputs = 500;
  constexpr double steps_per_crossing = 4;
  const Expression code(Variable{Variable::parameter, space.size()});
  const double first_step = grid.step();
  const Symbols without_inputs = symbols;
  std::vector<InputEntries> all;
  for (Section *section : input.named_sections("Input")) {
    const Entry range = section->get("Range", "", "The least and the greatest value of the signal.");
    const Entry value = section->get("Value", "", "The nominal signal, in t. Default: the middle of the range.");
    const Entry shortest = section->get(
        "Shortest time", "", "In which the signal may cross its range. Default: Step, or End/100 if that is not set.");
    const Entry pin = section->get("Pin", "automatic",
                                   "In a SPICE subcircuit: current, voltage, or automatic (a current if only sources "
                                   "and fluxes name it).");
    const Entry number = section->get("Count", "", "Makes a family NAME_1, NAME_2, ..., also written NAME(i).");
    section->check_all_known();
    if (grid.steady())
      section->fail("an input is a signal in time. Set End in subsection Time, or make it a Parameter.");
    if (range.empty())
      section->fail("a range is needed. Add 'set Range = lower, upper'.");
    const int n = number.empty() ? 1 : number.integer(symbols, 1, max_inputs);
    if (count(all) + n > max_inputs)
      section->fail(concat("there are more than ", max_inputs, " inputs."));
    if (fold(section->name) == "time" || section->name == "one")
      section->fail("tables and exports need that name for themselves. Choose another.");
    const Parameter ends = read_range(section->name, range, Entry("Scale", "linear", section->origin), symbols);
    if (!(ends.lower < ends.upper))
      range.fail("a signal needs room to change. Give two different values, or make it one of the Constants.");
    InputSignal signal{section->name, ends.lower, ends.upper, shortest.empty() ? first_step : shortest.real(symbols),
                       value.empty() ? ends.nominal : value.expression(without_inputs, Variable::time)};
    if (!(signal.shortest_time >= grid.end / TimeGrid::max_steps * steps_per_crossing) && !shortest.empty())
      shortest.fail(
          concat("it must be positive, and at least ", grid.end / TimeGrid::max_steps * steps_per_crossing, "."));
    require_nominal_in_range(signal, value, grid);
    while (grid.open_step && !shortest.empty() && steps_per_crossing * grid.step() > 1.001 * signal.shortest_time &&
           2 * grid.n_steps <= TimeGrid::max_steps)
      grid.n_steps *= 2;

    InputEntries entries;
    entries.heading = section->heading();
    if (const int kind = pin.choice({"automatic", "current", "voltage"}); kind > 0)
      entries.is_current = kind == 1;
    std::vector<Expression> members(n);
    for (int i = 0; i < n; ++i) {
      const GeneratedSignal generated{count(all), signal.lower, signal.upper, signal.shortest_time, grid.end};
      signal.name = number.empty() ? section->name : concat(section->name, "_", i + 1);
      members[i] = Expression::select(code, generated.call(Expression(Variable{Variable::time}), code), signal.nominal);
      entries.heading.blame([&] { symbols.define(signal.name, members[i]); });
      all.push_back(entries);
      space.inputs.push_back(signal);
    }
    if (!number.empty())
      entries.heading.blame([&] { symbols.define_family(section->name, members); });
  }
  if (!all.empty())
    space.parameters.push_back({"_signals", 0, 1, 0, false});
  return all;
}

} // namespace dealrom
