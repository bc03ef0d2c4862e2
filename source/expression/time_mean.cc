#include "expression/time_mean.h"

namespace dealrom {

Expression mean_over_windows(const Expression &weight, const TimeGrid &grid) {
  // Factors that are free of time stay outside, so that weights share their means.
  const bool product = weight.operation() == Operation::multiply;
  for (const int side : {0, 1})
    if ((product || (side == 1 && weight.operation() == Operation::divide)) &&
        !weight.argument(side).depends_on(Variable::time))
      return Expression::binary(weight.operation(), mean_over_windows(weight.argument(1 - side), grid),
                                weight.argument(side));
  return Expression::mean({weight, grid.end, static_cast<double>(grid.n_steps), static_cast<double>(grid.scheme),
                           static_cast<double>(grid.n_damped_steps)});
}

TimeGrid grid_of_mean(const Expression &mean) {
  const auto whole = [&](int i) { return static_cast<int>(mean.argument(i).value()); };
  return {mean.argument(1).value(), whole(2), static_cast<Scheme>(whole(3)), whole(4)};
}

Enclosure TimeIntegrator::enclose(double from, double to, const double *parameters) {
  evaluator.lower[IntervalEvaluator::time_axis] = from;
  evaluator.upper[IntervalEvaluator::time_axis] = to;
  return evaluator.enclose(parameters);
}

double TimeIntegrator::mean(double from, double to, const double *parameters) {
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

} // namespace dealrom
