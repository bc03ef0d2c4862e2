#pragma once

#include "model/full_system.h"

namespace dealrom {

/// Solves with the linear terms of a saddle point at the nominal parameters, without its load. For a flow that is the
/// Stokes problem. Its functions take and give whole states.
class LinearPart {
public:
  explicit LinearPart(const FullModel &model);

  /// The velocity whose prescribed entries are those of `state`.
  Vector extension(Vector state);
  /// The nearest velocity that keeps the constraint, in the energy norm.
  Vector constrained(Vector state);
  /// Roughly the solution, at rest on the boundary, that some sources in all equations drive.
  Vector response(Vector sources);

private:
  const FullModel &model;
  FullSystem system;
};

} // namespace dealrom
