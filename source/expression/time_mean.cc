#include "expression/time_mean.h"

#include "expression/piecewise.h"

#include <algorithm>
#include <cmath>

namespace dealrom {

/// Factors that are free of time stay outside, so that weights share their means.
static Expression mean_with(const Expression &weight, std::vector<Expression> window) {
  const bool product = weight.operation() == Operation::multiply;
  for (const int side : {0, 1})
    if ((product || (side == 1 && weight.operation() == Operation::divide)) &&
        !weight.argument(side).depends_on(Variable::time))
      return Expression::binary(weight.operation(), mean_with(weight.argument(1 - side), std::move(window)),
                                weight.argument(side));
  window.insert(window.begin(), weight);
  return Expression::mean(std::move(window));
}

Expression mean_over_windows(const Expression &weight, const TimeGrid &grid) {
  return mean_with(weight, {grid.end, static_cast<double>(grid.n_steps), static_cast<double>(grid.scheme),
                            static_cast<double>(grid.n_damped_steps)});
}

Expression mean_on_demand(const Expression &weight) {
  return mean_with(weight, {});
}

Expression mean_between(const Expression &weight, const Expression &from, const Expression &to) {
  return mean_with(weight, {from, to});
}

Expression without_means(const Expression &formula) {
  if (formula.operation() == Operation::mean)
    return formula.argument(0);
  std::vector<Expression> parts(formula.n_arguments());
  for (int i = 0; i < count(parts); ++i)
    parts[i] = without_means(formula.argument(i));
  return formula.with_arguments(std::move(parts));
}

std::vector<Expression> rates_of(const std::vector<Expression> &weights) {
  std::vector<Expression> rates(weights.size());
  std::transform(weights.begin(), weights.end(), rates.begin(),
                 [](const Expression &weight) { return without_means(weight).derivative({Variable::time}); });
  return rates;
}

std::optional<TimeGrid> grid_of_mean(const Expression &mean) {
  if (mean.n_arguments() != 5)
    return std::nullopt;
  const auto whole = [&](int i) { return static_cast<int>(mean.argument(i).value()); };
  return TimeGrid{mean.argument(1).value(), whole(2), static_cast<Scheme>(whole(3)), whole(4)};
}

TimeIntegrator::TimeIntegrator(const Expression &weight) : evaluator(weight) {
  for_each_part(weight, [&](const Expression &part) {
    if (part.operation() != Operation::piecewise)
      return;
    const Expression speed = part.argument(0).derivative({Variable::time});
    const Expression start = part.argument(0).substitute({Variable::time}, 0);
    for (const double place : part.piecewise()->breaks)
      if (speed.is_constant() && !speed.is(0) && start.is_constant() &&
          std::isfinite((place - start.value()) / speed.value()))
        kinks.push_back((place - start.value()) / speed.value());
  });
  std::sort(kinks.begin(), kinks.end());
}

Enclosure TimeIntegrator::enclose(double from, double to, const double *parameters) {
  evaluator.lower[IntervalEvaluator::time_axis] = from;
  evaluator.upper[IntervalEvaluator::time_axis] = to;
  return evaluator.enclose(parameters);
}

double TimeIntegrator::mean(double from, double to, const double *parameters) {
  // Pieces end a little short of the kinks, so that rounding takes none in.
  const double gap = 1e-15 * std::abs(to);
  auto kink = std::lower_bound(kinks.begin(), kinks.end(), from - gap);
  if (kink == kinks.end() || *kink > to + gap || to <= from)
    return mean_by_bisection(from, to, parameters);
  double sum = 0;
  for (double first = from; first < to;) {
    const double last = kink == kinks.end() ? to : std::clamp(*kink++, first, to);
    if (last - first > 2 * gap)
      sum += (last - first) * mean_by_bisection(first + gap, last - gap, parameters);
    first = last;
  }
  return sum / (to - from);
}

double TimeIntegrator::mean_by_bisection(double from, double to, const double *parameters) {
  const auto at = [&](const Bisection::Box &box, double fraction) {
    return from + (box.lower[0] + fraction * box.width[0]) * (to - from);
  };
  double sum = 0;
  Enclosure last;
  bisection.run(
      [&](const Bisection::Box &box) {
        last = enclose(at(box, 0), at(box, 1), parameters);
        return last.rough() != 0 ? 1U : 0U;
      },
      [&](const Bisection::Box &box) {
        if (last.lower == last.upper)
          sum += box.width[0] * last.lower;
        else
          for (const auto &[point, weight] : gauss_rule(5)) {
            const Enclosure value = enclose(at(box, point), at(box, point), parameters);
            sum += box.width[0] * weight * (value.lower + value.upper) / 2;
          }
      });
  return sum;
}

bool outruns_steps_at(TimeIntegrator &weight, const TimeGrid &grid, const double *sample) {
  // A steep weight may be sampled while no step's mean is off by more than this share of its range.
  constexpr double allowed_defect = 0.01;
  const auto value = [&](int level) { return weight.enclose(grid.time(level), grid.time(level), sample).lower; };
  if (weight.enclose(0, grid.end, sample).rough() == 0)
    return false;
  double defect = 0;
  double lowest = value(0);
  double highest = lowest;
  for (int n = 0; n < grid.n_steps; ++n) {
    const Enclosure step = weight.enclose(grid.time(n), grid.time(n + 1), sample);
    if (step.jumps != 0)
      return true;
    const double middle = (value(n) + value(n + 1)) / 2;
    const double mean = step.sharp != 0 ? weight.mean(grid.time(n), grid.time(n + 1), sample) : middle;
    defect = std::max(defect, std::abs(mean - middle));
    lowest = std::min(lowest, mean);
    highest = std::max(highest, mean);
  }
  return defect > allowed_defect * (highest - lowest);
}

} // namespace dealrom
