#pragma once

#include "reductors/saddle/basis.h"

namespace dealrom {

/// What a flow's model must reproduce.
struct SaddleGoal {
  double target;
  /// Whether that is the mean residual indicator, and not the largest error of a field or a quantity.
  bool by_indicator;
};

/// Gives the velocity from which the convection is learnt at a known flow.
using FlowSource = std::function<Vector(const KnownFlow &)>;

/// Makes the smallest model that meets a goal on the known flows. Where the `Nonlinearity` is `automatic`, it takes the
/// one whose solve takes the fewest operations among those that meet it. The counts of samples and snapshots are left
/// open.
Reduction choose_saddle_model(const ReductionContext &context, SaddleBasis &basis, const std::vector<KnownFlow> &points,
                              const SaddleGoal &goal, const FlowSource &velocity_at);

} // namespace dealrom
