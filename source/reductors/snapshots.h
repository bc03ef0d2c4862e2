#pragma once

#include "reductors/projection.h"
#include "reductors/reductor.h"

namespace dealrom {

/// Full solutions at some samples, less their lifts, held as coordinates in the bases of one streaming POD for each
/// field. They include the stages within steps, since a reduced step must represent those as well as its end.
class Snapshots {
public:
  Snapshots(const ReductionContext &context, Projection &projection);

  /// Solves at a sample unless it is there already, and returns its number.
  int add(const Vector &sample);
  int size() const { return count(samples); }
  const Vector &sample(int number) const { return samples[number]; }

  /// A solution at all levels, less its lifts.
  Matrix levels(int number);
  /// For `Reductor::replay_nominal`. With parameters the snapshots are kept too roughly for it.
  std::optional<double> replay_nominal(const StateVisitor &visit);

  StreamingPod &pod(int field) { return pods[field]; }
  double floor() const { return snapshot_floor; }
  /// Gives the nonlinear functions the snapshots that they lack, or all of them `again`.
  void teach(HyperReduction &hyper, bool again = false);

  /// The projection's modes of one field in that field's POD basis, with zero columns for the other fields' modes.
  Matrix mode_coordinates(int field);
  /// The error of a reduced model on the projection's modes at one sample, as `Goals::worst` gives it. Only general
  /// quantities cost much that depends on the mesh.
  double error(const ReducedModel &reduced, int number) { return worst_error(reduced, infinity, number, 1); }
  /// The largest at all samples. It looks no further than the first that is worse than `limit`.
  double worst_error(const ReducedModel &reduced, double limit) {
    return worst_error(reduced, limit, last_worst, size());
  }
  /// Gives such a model the solutions to start from, if it is steady and nonlinear.
  void add_known_solutions(ReducedModel &reduced);

  /// Fills in the counts and the singular values.
  void describe(Reduction &reduction);

private:
  double needed_floor() const;
  double worst_error(const ReducedModel &reduced, double limit, int first, int n);
  /// Visits a solution's states at some of `times`, which it counts from zero.
  void replay(int number, const std::vector<long> &columns, const StateVisitor &visit);
  std::vector<double> times_from(int first, Index n) const {
    return {times.begin() + first, times.begin() + first + n};
  }

  const ReductionContext &context;
  const FullModel &model;
  Projection &projection;
  double snapshot_floor;
  std::vector<double> times;
  std::vector<long> level_columns;
  std::vector<StreamingPod> pods;
  std::vector<Vector> samples;
  double nominal_seconds = 0;
  std::vector<Extent> extents;
  int last_worst = 0, n_taught = 0;
  std::vector<Matrix> l2_grams; ///< Of each POD basis, unless that is orthonormal in L2.
};

} // namespace dealrom
