#pragma once

#include "core/time_stepper.h"
#include "online/field_sizes.h"
#include "reductors/nonlinear_part.h"

namespace dealrom {

class ExtrapolationOptions final : public MethodOptions {
public:
  explicit ExtrapolationOptions(MethodEntries &entries) {
    snapshot_steps = entries.whole(entries.get("Snapshot steps", "20", "extrapolation: the full steps at the start."),
                                   TimeGrid::max_steps);
    const Entry length =
        entries.get("Snapshot step length", "", "extrapolation: a longer step for those. Default: the Step.");
    snapshot_step_length = length.empty()
                               ? 0
                               : entries.within(length, entries.setting.time.step() * (1 - 1e-9),
                                                entries.setting.time.steady() ? 1e300 : entries.setting.time.end);
    renewal = entries.get("Renewal", "true", "extrapolation: whether a residual monitor renews the basis.").boolean();
    renewal_steps = entries.whole(entries.get("Renewal steps", "5", "extrapolation: the full steps of each renewal."),
                                  TimeGrid::max_steps);
  }

  void warn_of_unused(const ReductionOptions &options, const std::string &method, const FullModel & /*model*/,
                      Log &log) const override {
    options.warn_if(method != "extrapolation", {"Snapshot steps", "Snapshot step length", "Renewal", "Renewal steps"},
                    "the method is " + method, log);
  }

  int snapshot_steps, renewal_steps;
  double snapshot_step_length;
  bool renewal;
};

/// One run through time that takes full steps only where the reduced model cannot follow.
///
/// Every state is held as coordinates in the projection's basis, which takes in each full step. The reduced steps use
/// the leading POD modes of the full steps within that basis, so their cost stays small as it grows.
class ExtrapolatingRun {
public:
  /// The run aims at an error of `target`, in the measure of `Tolerance`.
  ExtrapolatingRun(const ReductionContext &context, Projection &projection, NonlinearPart &nonlinear, Vector sample,
                   double target);

  /// Without its basis. Its states have rows for the modes that existed at the end of the run.
  Trajectory trajectory;
  long n_full_steps = 0;
  /// A factor of all snapshots' coordinates on the modes.
  Matrix snapshots;
  /// The last model's modes and points.
  Subspace subspace;
  std::vector<Index> point_sizes;

private:
  void take_first_snapshots();
  void take_full_steps(int n_steps);
  void learn(const std::vector<double> &times, const Matrix &states, const std::vector<int> &levels);
  void choose_subspace(bool renewing);
  /// Takes the full stepper's rates into the basis, if it has any.
  void learn_rates();
  /// Goes on until the end, or until a step is rejected.
  void take_reduced_steps();
  Vector state(int at_level) const;

  const ReductionContext &context;
  const ExtrapolationOptions &own = context.options.of<ExtrapolationOptions>();
  const FullModel &model;
  Projection &projection;
  NonlinearPart &nonlinear;
  Vector sample;
  double target;
  /// Directions this far below the target still help to extrapolate. A flow's tensor leaves room for fewer.
  double snapshot_depth;
  TimeStepper full_stepper;

  int level = 0;
  Matrix rates;                        ///< With an inertia: the coordinates of u' at that level, and at the one before.
  Matrix old_snapshots, new_snapshots; ///< Parts of `snapshots`. The old ones may have faded.
  std::vector<double> field_scales;
  FieldSizes sizes;
  double error = 0, largest_error = 0; ///< Relative to those.
};

/// The leading POD modes, field by field, of columns of coordinates on a projection's modes. `size` is told each field
/// and its singular values.
Subspace leading_modes(const Projection &projection, Matrix columns,
                       const std::function<Index(int, const Svd &)> &size);

} // namespace dealrom
