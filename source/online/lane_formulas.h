#pragma once

#include "expression/evaluator.h"
#include "online/lanes.h"

namespace dealrom {

/// Makes formulas fit for the lanes, whose parameters differ: each part that depends on parameters alone, and each mean
/// or signal that has one, becomes an attribute of the places.
class LaneAttributes {
public:
  /// It rewrites the formulas. The first `n_taken` attributes are the places' own.
  LaneAttributes(const std::vector<std::vector<Expression> *> &lists, int n_parameters, Index n_taken);

  /// Each of some places once for each lane, with room for the attributes.
  Places spread(const Places &places) const;
  /// Fills that room, for `n_lanes` samples end to end.
  void fill(double time, const double *samples, Places &places);

  bool vary_in_time = false;

private:
  int n_parameters;
  Index first_column;
  Evaluator parts;
};

/// Weights in time and parameters, for `n_lanes` samples.
class LaneWeights {
public:
  LaneWeights(std::vector<Expression> weights, int n_parameters);

  /// The values must outlive their use.
  void set_samples(const double *given) {
    samples = given;
    known_time.reset();
  }
  /// Returns whether the values are new.
  bool set_time(double time) { return (!known_time || (varies && *known_time != time)) && update(time); }

  Matrix values; ///< A row for each lane.

private:
  bool update(double time);

  bool varies;
  LaneAttributes attributes;
  Evaluator evaluator;
  Places places;
  const double *samples = nullptr;
  std::optional<double> known_time;
};

} // namespace dealrom
