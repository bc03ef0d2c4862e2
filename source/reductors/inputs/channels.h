#pragma once

#include "online/reduced_model.h"

namespace dealrom {

using Complex = std::complex<double>;
using ComplexMatrix = Eigen::MatrixXcd;

/// The independent ways in which a linear model's data drive it at one sample, a column each. All but the last are what
/// some signal does to the weights as it crosses its range. The last is the constant data, which drive the model away
/// from its initial state. Any solution is that state plus the responses to these channels.
struct Channels {
  /// Of a model whose operators do not change in time.
  Channels(const ReducedModel &model, Vector sample);

  Index size() const { return loads.cols(); }

  Vector sample;       ///< With the nominal signals.
  Matrix loads, lifts; ///< Their weights.
};

/// The response of a reduced model to some channels that go as exp(s t).
struct ChannelResponse {
  ChannelResponse(const ReducedModel &model, const Channels &channels, Complex s);

  /// The L2 norm of each field, with a column for each channel.
  static Matrix norms(const Measures &measures, const ComplexMatrix &states);

  ComplexMatrix states;
  /// What the stiffness and the inertia act on: those, with the initial state and its rate in the last channel.
  ComplexMatrix displaced, accelerated;
};

/// Σ weight · matrix over some terms with `n_rows` rows and `n_columns` columns.
Matrix sum_of(const std::vector<AffineTerm> &terms, const Vector &sample, Index n_rows, Index n_columns);

} // namespace dealrom
