#pragma once

#include "algebra/orthonormal_block.h"
#include "model/natural_modes.h"
#include "reductors/reductor.h"

namespace dealrom {

/// The basis of a model's natural frequencies, which is apart from that of its states. It takes in the full model's
/// modes at one sample after another, wherever its own frequencies are off. Its functions are collective.
class VibrationBasis {
public:
  explicit VibrationBasis(const ReductionContext &context);

  /// Goes through these samples, and then through random ones until a run of them passes. An error may take `share` of
  /// what the tolerance allows.
  void train(const std::vector<Vector> &first, double share);

  Vibration result;

private:
  bool passes(const Vector &sample, const Vector &frequencies, double share) const;
  /// Returns whether it had to.
  bool learn(const Vector &sample, const Vector &frequencies, double share);
  void project();

  const ReductionContext &context;
  const FullModel &model;
  NaturalModes &modes;
  SparseMatrix energy;
  OrthonormalBlock span;
  Vector lowest, highest; ///< Of each frequency, so far.
  std::mt19937_64 generator;
};

} // namespace dealrom
