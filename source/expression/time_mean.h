#pragma once

#include "core/time_scheme.h"
#include "expression/enclosure.h"

namespace dealrom {

/// The formula whose value at each time of a scheme is the mean of `weight` over that time's `TimeGrid::window`.
Expression mean_over_windows(const Expression &weight, const TimeGrid &grid);
/// The weight itself, marked as one that a query averages if it brings signals which outrun its steps.
Expression mean_on_demand(const Expression &weight);
/// Its mean between two times, which parameters may give.
Expression mean_between(const Expression &weight, const Expression &from, const Expression &to);
Expression without_means(const Expression &formula);
/// The derivatives of some weights in time, as they were before any such means were taken.
std::vector<Expression> rates_of(const std::vector<Expression> &weights);
/// The grid of a mean over windows.
std::optional<TimeGrid> grid_of_mean(const Expression &mean);

/// Integrates a formula in time and parameters, however short its pulses. It finds a jump to 1e-12 of the interval.
class TimeIntegrator {
public:
  explicit TimeIntegrator(const Expression &weight);

  Enclosure enclose(double from, double to, const double *parameters);
  double mean(double from, double to, const double *parameters);

private:
  double mean_by_bisection(double from, double to, const double *parameters);

  std::vector<double> kinks; ///< Those of its tables that are known beforehand, rising.
  IntervalEvaluator evaluator;
  Bisection bisection{40, 4096};
};

/// Whether a weight jumps in time, or has a feature that its values at the time levels miss.
bool outruns_steps_at(TimeIntegrator &weight, const TimeGrid &grid, const double *sample);

} // namespace dealrom
