#pragma once

#include "reductors/projection.h"
#include "reductors/reductor.h"

namespace dealrom {

/// Full solutions at some samples, less their lifts, held as coordinates in the bases of one streaming POD for each
/// field. They include the stages within steps, since a reduced step must represent those as well as its end.
class Snapshots {
public:
  Snapshots(const Workshop &shop, Projection &projection);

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
  /// Gives the nonlinear functions their snapshots, from the samples from `first` on.
  void teach(HyperReduction &hyper, int first);

  /// The projection's modes of one field in that field's POD basis, with zero columns for the other fields' modes.
  Matrix mode_coordinates(int field);
  /// The largest error of a reduced model on the projection's modes, in the measure of `Tolerance`. It looks no further
  /// than the first sample that is worse than `limit`, and costs little that depends on the mesh.
  double worst_error(const ReducedModel &reduced, double limit);

  /// Fills in the counts and the singular values.
  void describe(Reduction &reduction);

private:
  /// Visits a solution's states at some of `times`, which it counts from zero.
  void replay(int number, const std::vector<long> &columns, const StateVisitor &visit);
  std::vector<double> times_from(int first, Index n) const {
    return {times.begin() + first, times.begin() + first + n};
  }

  const Workshop &shop;
  const FullModel &model;
  Projection &projection;
  double snapshot_floor;
  std::vector<double> times;
  std::vector<long> level_columns;
  std::vector<StreamingPod> pods;
  std::vector<Vector> samples;
  double nominal_seconds = 0;
  int last_worst = 0;
  std::vector<Matrix> l2_grams; ///< Of each POD basis, unless that is orthonormal in L2.
};

} // namespace dealrom
