#pragma once

#include "reductors/goals.h"

namespace dealrom {

/// Places and times at which solutions on different meshes and time grids can be compared.
struct TraceSites {
  /// Some thousands of the model's quadrature points, the same on all ranks, and some dozens of the grid's levels.
  TraceSites(const FullModel &model, const TimeGrid &coarsest);

  Matrix points;
  Vector weights; ///< They add up to the volume.
  std::vector<double> times;
};

/// What is kept of a full solution for such a comparison.
class Trace {
public:
  /// It needs the model until the last level has come.
  Trace(const FullModel &model, const Vector &sample, const TraceSites &sites, double tolerance);

  /// As a StateVisitor. It is collective, and level 0 starts afresh.
  void add(int first_level, const ConstMatrixRef &states);

  struct Difference {
    /// For each field and then each quantity, relative to how much it varies. A field's is a root mean square over
    /// time, as a rough start is never resolved. A quantity's is the largest at the coarser grid's levels.
    Vector shares;
    Vector quantities; ///< In their units.
  };
  /// With `stride`, a quantity is compared only at every so many levels.
  Difference minus(const Trace &other, int stride = 1) const;

  Extent extent; ///< After the last level.

private:
  double quantity_at(int q, double time) const;

  const FullModel *model;
  const TraceSites &sites;
  Goals goals;
  TimeGrid time;
  std::vector<int> goal_of_component;
  Csr to_points;
  Vector sample;
  std::set<int> singular; ///< The quantities that a rough start makes infinite at first: fluxes and gradients.
  std::optional<QuantityMeter> meter;
  Vector found; ///< One for a point inside this mesh.
  Matrix moments;
  std::vector<Matrix> values; ///< At each time: a row for each point and a column for each component.
};

} // namespace dealrom
