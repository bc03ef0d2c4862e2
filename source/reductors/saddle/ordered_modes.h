#pragma once

#include "reductors/goals.h"
#include "reductors/saddle/basis.h"

namespace dealrom {

/// A SaddleBasis rearranged for some known flows, so that every leading part of it makes a good model.
///
/// Each lift takes in the part of those flows that goes with its weight, by regression. With fixed boundary values it
/// becomes their mean. The modes are the POD of what is left.
class OrderedModes {
public:
  OrderedModes(SaddleBasis &source, const Goals &goals, const std::vector<KnownFlow> &points);

  Index n_lifts() const { return count(lift_weights); }
  Index n_velocity_modes() const { return coordinates.rows() - n_lifts(); }
  /// The lifts and the velocity's modes.
  ConstMatrixRef velocity() const { return all.leftCols(coordinates.rows()); }
  /// The velocity's modes and the supremizers.
  ConstMatrixRef tests() const { return all.middleCols(n_lifts(), n_velocity_modes() + n_pressures); }
  /// The columns of `tests` for so many of each.
  std::vector<Index> test_rows(Index n_modes, Index n_supremizers) const;

  /// The error of a state on some `columns` against a known flow, as `Goals::worst` gives it.
  double error(int point, const std::vector<Index> &columns, const ConstVectorRef &state) const;
  /// The least of ∫ p div v / (‖p‖ |v|₁) over so many pressure modes p, each with its best supremizer v.
  double inf_sup(Index n_pressure_modes) const;

  /// The columns of `all` that make a model's state.
  std::vector<Index> columns(Index n_modes, Index n_supremizers, Index n_pressure_modes) const;
  /// A model with that state, without its equations.
  ReducedModel skeleton(Index n_modes, Index n_supremizers, Index n_pressure_modes, double accuracy) const;

  const FullModel &model;

  std::vector<Expression> lift_weights;
  /// The lifts, the velocity's modes, the supremizers and the pressure's modes.
  Matrix all;

  Index n_pressures = 0;
  Vector velocity_values, pressure_values; ///< Singular values.

  /// The known flows on `velocity`.
  Matrix coordinates;
  /// Tested with `tests`: the viscous terms on the lifts and `tests`, and the loads.
  std::vector<Matrix> viscous;
  Matrix loads;
  Matrix coupling; ///< Between supremizers and pressure modes. It is upper triangular.

private:
  Matrix order_velocity(const SaddleBasis &source, const std::vector<KnownFlow> &points);

  const Goals &goals;
  Matrix known; ///< The known flows on `all`.
  std::vector<Extent> extents;
  Measures measures;
  Matrix quantities;
};

} // namespace dealrom
