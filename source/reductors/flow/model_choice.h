#pragma once

#include "reductors/flow/basis.h"

namespace dealrom {

/// What a flow's model must reproduce.
struct FlowGoal {
  double target;
  /// Whether that is the mean residual indicator, and not the largest error of a field or a quantity.
  bool by_indicator;
};

/// Gives the velocity from which the convection is learnt at a known flow.
using FlowSource = std::function<Vector(const FlowPoint &)>;

/// Makes the smallest model that meets a goal on the known flows. Where the `Nonlinearity` is `automatic`, it takes the
/// one that it times as the quickest among those that meet it. The counts of samples and snapshots are left open.
Reduction choose_flow_model(const ReductionContext &context, FlowBasis &basis, const std::vector<FlowPoint> &points,
                            const FlowGoal &goal, const FlowSource &velocity_at);

} // namespace dealrom
