#pragma once

#include "basis/streaming_pod.h"
#include "hyper/quadrature_fit.h"
#include "model/full_model.h"

namespace dealrom {

/// The states of some trajectories, each with its time and sample, in the memory of the mesh times their rank. It is
/// collective.
class StateHistory {
public:
  /// What is below `floor`, relative to a trajectory, may be lost.
  StateHistory(const FullModel &model, double floor);

  void add(double time, const Vector &sample, const ConstVectorRef &state);
  void end_trajectory();

  /// What a probe's rate is: the change since the state before over that time, or the change since the start over a
  /// step.
  enum class Change { recent, whole };
  /// Up to `n` of the states, projected on a basis, that lie far from each other. The first is the last of the first
  /// trajectory. They are weighted so that a weak trajectory counts as much as a strong one.
  std::vector<Probe> probes(const ConstMatrixRef &basis, int n, Change change);
  /// For each field: how far it lies from its mean, at most.
  Vector scales() const { return trajectory_scales.rowwise().maxCoeff(); }

private:
  struct Moment {
    double time;
    Vector sample;
    int trajectory;
    Index start; ///< The number of the first moment at this sample.
  };
  Matrix coordinates_in(const ConstMatrixRef &basis);

  const FullModel &model;
  std::vector<StreamingPod> pods;
  std::vector<Moment> moments;
  Matrix mean_duals;        ///< A column for each component.
  Matrix open_sums;         ///< For each state of the open trajectory: the fields' squared norms, then the means.
  Matrix trajectory_scales; ///< A column for each that has ended.
};

} // namespace dealrom
