#include "input/time_entries.h"

#include "core/text.h"

namespace dealrom {
namespace {

Entry spin_up_entry(Section &section) {
  return section.get("Spin-up", "0",
                     "The full model first runs so long at the nominal point, with its data held as at t = 0. Every "
                     "sample starts from the state that it reaches.");
}

} // namespace

double read_spin_up(Section &section, const Symbols &symbols, const TimeGrid &grid) {
  const Entry entry = spin_up_entry(section);
  const double duration = entry.real(symbols);
  if (duration != 0 && (grid.steady() || grid.open_step))
    entry.fail("it takes the steps of the run that follows. Set End and Step beside it.");
  if (duration < 0 || duration > TimeGrid::max_steps * grid.step())
    entry.fail(concat("give 0, or a time of at most ", TimeGrid::max_steps, " steps."));
  return duration;
}

TimeGrid read_time_grid(Section &section, const Symbols &symbols, Log &log) {
  const Entry end = section.get("End", "0", "The final time. 0 means a steady problem.");
  const Entry step =
      section.get("Step", "", "The length of a time step. Default: End/100, or less where the solution needs it.");
  const Entry scheme = section.get("Scheme", "",
                                   "One of: " + join(scheme_names()) +
                                       ". Default: crank nicolson, or bdf2 with inputs or where data switch.");
  const Entry damped = section.get("Damped steps", "",
                                   "So many first steps are each replaced by four backward Euler steps, which calms "
                                   "a rough start. Default: 0, or 2 where the default Scheme needs it.");
  spin_up_entry(section); // Makes it known. It is no part of the grid.
  section.check_all_known();

  TimeGrid grid;
  grid.end = end.real(symbols);
  if (scheme.is_set)
    grid.scheme = static_cast<Scheme>(scheme.choice(scheme_names()));
  if (grid.end < 0)
    end.fail("the final time is negative. Give a positive one, or 0 for a steady problem.");
  if (grid.end == 0) {
    for (const Entry &entry : {step, scheme, damped})
      if (entry.is_set)
        log.warn(entry.label() + " has no effect, because End is 0 and the problem is steady.");
    return grid;
  }
  const double length = step.empty() ? grid.end / 100 : step.real(symbols);
  if (length <= 0 || grid.end / length > TimeGrid::max_steps)
    step.fail(concat("the step must be positive, and End may take at most ", TimeGrid::max_steps, " steps."));
  grid.n_steps = static_cast<int>(std::ceil(grid.end / length * (1 - 1e-9)));
  if (std::abs(grid.step() - length) > 1e-8 * length)
    log.warn(concat(step.label(), ": End is no multiple of it. Taking ", grid.n_steps, " steps of ", grid.step(), "."));
  grid.n_damped_steps = damped.is_set ? std::min(damped.integer(symbols, 0, TimeGrid::max_steps), grid.n_steps) : 0;
  grid.open_step = !step.is_set;
  grid.open_scheme = !scheme.is_set;
  grid.open_damping = !scheme.is_set && !damped.is_set;
  return grid;
}

} // namespace dealrom
