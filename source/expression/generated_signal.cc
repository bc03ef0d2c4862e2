#include "expression/generated_signal.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace dealrom {

/// The finaliser of SplitMix64.
double scrambled(double seed, int salt) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &seed, sizeof bits);
  bits += 0x9E3779B97F4A7C15U * (static_cast<std::uint64_t>(salt) + 1);
  bits = (bits ^ (bits >> 30U)) * 0xBF58476D1CE4E5B9U;
  bits = (bits ^ (bits >> 27U)) * 0x94D049BB133111EBU;
  return (static_cast<double>((bits ^ (bits >> 31U)) >> 12U) + 0.5) * 0x1p-52;
}

GeneratedSignal GeneratedSignal::of(const Expression &call) {
  const auto at = [&](int i) { return call.argument(i).value(); };
  return {static_cast<int>(at(2)), at(3), at(4), at(5), at(6), static_cast<int>(at(7))};
}

Expression GeneratedSignal::call(const Expression &time, const Expression &code) const {
  return Expression::signal(
      {time, code, static_cast<double>(input), lower, upper, shortest, longest, static_cast<double>(order)});
}

double GeneratedSignal::operator()(double time, double code) const {
  if (!(code > 0 && code < 1) || order > 1)
    return order == 0 ? upper : 0;
  const double own = scrambled(code, input);
  // Low codes change quickly in all inputs, and high ones slowly.
  const double slowness = std::clamp(code + 0.4 * (scrambled(own, 0) - 0.5), 0.0, 1.0);
  const double period = shortest * std::pow(std::max(longest / shortest, 1.0), slowness);
  const double place = time / period + scrambled(own, 1);
  const double knot = std::floor(place);
  // Half of the levels are an end of the range.
  const auto level = [&](double k) { return std::clamp(2 * scrambled(own + k, 2) - 0.5, 0.0, 1.0); };
  const double ramp = std::pow(shortest / period, std::min(1.5 * scrambled(own + knot, 3), 1.0));
  const double before = level(knot);
  const double rise = level(knot + 1) - before;
  if (order == 1)
    return place - knot < ramp ? (upper - lower) * rise / (ramp * period) : 0;
  return std::min(upper, lower + (upper - lower) * (before + rise * std::min((place - knot) / ramp, 1.0)));
}

std::vector<int> inputs_in(const Expression &formula) {
  std::vector<int> numbers;
  if (formula.depends_on(Variable::parameter))
    for_each_part(formula, [&](const Expression &part) {
      if (part.operation() == Operation::signal)
        numbers.push_back(GeneratedSignal::of(part).input);
    });
  return numbers;
}

} // namespace dealrom
