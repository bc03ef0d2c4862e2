#include "study/check/steady_flows.h"

#include "core/text.h"
#include "model/flow_stability.h"
#include "model/steady_solver.h"

#include <numeric>

namespace dealrom {

SteadyFlowCheck::SteadyFlowCheck(const FullModel &model, Log &log)
    : model(model), log(log), is_wanted(model.constraint && model.time.steady() && !model.linear()) {
  if (!is_wanted)
    return;
  const bool is_costly = Multiplier(model).hints(1).suit_multigrid(model.layout->n_global());
  is_wanted = model.constraint->checks_stability.value_or(!is_costly);
  if (!is_wanted && !model.constraint->checks_stability)
    log.info(
        "  the flow's stability is not checked, as that takes some ten solves. For that, set Check stability = true");
}

bool SteadyFlowCheck::check(const Vector &sample, const Vector &state) const {
  if (!is_wanted)
    return false;
  const std::string flow = "the steady flow" + (sample.size() > 0 ? " at " + model.parameters.describe(sample) : "");
  const std::string cure = " Set End in subsection Time to see what the flow does.";
  FlowStability stability(model, sample);
  const FlowStability::Finding finding = stability.judge(state);
  if (const std::complex<double> rate = finding.fastest.rate; finding.grows()) {
    log.warn(concat(flow, " is unstable, and would not be seen: a disturbance grows by a factor of e in a time of ",
                    short_text(1 / rate.real()),
                    rate.imag() != 0
                        ? concat(", and swings with a period of ", short_text(2 * M_PI / std::abs(rate.imag())), ".")
                        : ", towards one of several other states.",
                    cure));
    return true;
  }
  bool has_other = finding.soft_direction && stability.other_state(state, *finding.soft_direction);
  if (!has_other && model.has_first_guess)
    try {
      FullSystem system(model);
      system.set_sample(sample);
      has_other = stability.differ(state, SteadySolver(system, model).solve_saddle_point(false));
    } catch (const ComputationError &) {
      // Only the first guess leads to a solution.
    }
  if (has_other)
    log.warn(concat(flow, " is one of several, and its past decides which is seen.", cure));
  return has_other;
}

void SteadyFlowCheck::check_ranges() const {
  const ParameterSpace &parameters = model.parameters;
  const auto &leading = model.constraint ? model.constraint->leading_parameters : std::nullopt;
  std::vector<int> varied(parameters.size());
  std::iota(varied.begin(), varied.end(), 0);
  varied = leading.value_or(varied);
  // All corners of up to three parameters. Of more: the lowest, the highest, and six between them.
  std::vector<Vector> samples{parameters.nominal()};
  for (int corner = 0; corner < 1 << std::min(count(varied), 3) && !varied.empty(); ++corner) {
    Vector position = parameters.position_of(parameters.nominal());
    for (int k = 0; k < count(varied); ++k)
      position[varied[k]] = (corner >> k % 3) % 2;
    samples.push_back(parameters.sample_at(position));
  }
  for (int k = 0; k < count(samples) && is_wanted; ++k)
    try {
      FullSystem system(model);
      system.set_sample(samples[k]);
      const Vector state = SteadySolver(system, model).solve();
      system.release_solvers();
      if (check(samples[k], state))
        return;
    } catch (const ComputationError &) {
      // Training says so, if it needs that sample.
    }
}

} // namespace dealrom
