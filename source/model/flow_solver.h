#pragma once

#include "core/flow_iteration.h"
#include "model/flow_operator.h"

namespace dealrom {

/// Solves a full flow at one sample after another.
///
/// The matrix that it factorises has a small negative diagonal in the pressure's rows. That makes it quasi-definite and
/// regular, so that the order of elimination can serve sparsity alone. The residuals are exact, so the iteration
/// removes the error that this makes.
class FlowSolver final : private FlowEquations {
public:
  explicit FlowSolver(const FullModel &model);

  /// Failures are ComputationErrors.
  Vector solve_at(const Vector &sample);

  /// Factorises the Stokes matrix at a sample, for the two functions below.
  void prepare_stokes(const Vector &sample);
  /// The Stokes velocity without force whose prescribed entries are those of `state`.
  Vector stokes_velocity(Vector state);
  /// The nearest velocity without divergence, in the energy norm.
  Vector without_divergence(Vector state);

  /// Roughly the Stokes flow, at rest on the boundary, that a force and a source of volume drive.
  Vector stokes_response(Vector sources);

private:
  /// The pressure that balances the whole force, if one does. Such a force is left out of the iteration, because its
  /// rounding errors alone would stir a large tank of water.
  std::optional<Vector> hydrostatic_state();

  void set_sample(const Vector &sample);

  void residual(const Vector &x, Vector &result) override { result = flow.residual(x, strength); }
  void linearise(const Vector &x) override;
  void solve(Vector &vector) override;
  double relative_size(const Vector &change, const Vector &x) override;

  const FullModel &model;
  FlowOperator flow;
  FlowIteration iteration;
  SparseMatrix stokes; ///< It stores every entry of a Jacobian, so that the analysis of the pattern is done once.
  LinearSolver solver;
  double least_velocity = 0;
  bool force_drives_flow = false; ///< At some earlier sample.
};

} // namespace dealrom
