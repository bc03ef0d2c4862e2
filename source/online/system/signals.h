#pragma once

#include "online/file/model_layout.h"

#include <dealrom/online/inputs.h>

namespace dealrom {

/// What a mean over time becomes, given its weight with the signals in place, and whether it is one on demand.
using MeanRule = std::function<Expression(const Expression &weight, bool on_demand)>;

/// Puts a formula in place of each input of a trained model.
Rewrite bind_signals(const ParameterSpace &trained, std::vector<Expression> signals, MeanRule means);
/// The model that such a rewrite leaves. It has the user's own parameters alone.
ReducedModel with_signals(ReducedModel trained, const Rewrite &bound);
Vector nominal_inputs(const ParameterSpace &trained);

/// A trained model on its way through one run.
struct DrivenModel {
  /// Throws an InputError if the run is malformed, or does not suit the model.
  DrivenModel(const ReducedModel &trained, const online::Run &run);

  ReducedModel model;
  std::string unchecked; ///< Why the run leaves what the model was checked on. Empty if it does not.
};

/// How far an input may move within some time, if it keeps to the signals of training. Those show no less than a step.
inline double allowed_change(const InputSignal &input, const TimeGrid &trained, double within) {
  return 1.001 * (input.upper - input.lower) * std::max(within, trained.step()) / input.shortest_time;
}

inline bool is_in_range(const InputSignal &input, double value) {
  const double slack = 1e-9 * (input.upper - input.lower);
  return value >= input.lower - slack && value <= input.upper + slack;
}

} // namespace dealrom
