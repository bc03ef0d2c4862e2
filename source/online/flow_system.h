#pragma once

#include "core/flow_iteration.h"
#include "online/convection.h"
#include "online/dense_solvers.h"
#include "online/reduced_model.h"

namespace dealrom {

/// A reduced flow in either form, solved as the full model is. The model must outlive it.
class FlowSystem final : private FlowEquations {
public:
  explicit FlowSystem(const ReducedModel &model);

  /// Returns the state. Failures are ComputationErrors.
  const Vector &solve_at(const double *sample);
  /// The derivatives of a solution in the parameters, one column each.
  Matrix sensitivities(const double *sample, const Vector &solution);

  /// The mean number of BiCGStab iterations for each linear system so far.
  double mean_iterations() const { return n_iterations / std::max(n_systems, 1.0); }

private:
  void set_sample(const double *sample);
  /// Adds `strength` times the convection's matrix at `state`, on all the state's columns.
  void add_convection_matrix(Matrix &matrix) const;
  Matrix sampled_velocity() const;

  void residual(const Vector &x, Vector &result) override;
  void linearise(const Vector &x) override;
  void solve(Vector &vector) override;
  double relative_size(const Vector &change, const Vector &x) override;

  const ReducedModel &model;
  const ReducedFlow &flow;
  const Index m, n;
  Evaluator weights, slopes;
  FlowIteration iteration;

  IndexMatrix sampled_columns;
  Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> nodal_modes;

  Vector state, load;
  double least_velocity = 0;
  Matrix linear, jacobian;
  DenseLu factors, preconditioner;
  bool has_factors = false;
  /// The linearisations that are still to become the preconditioner: that of Stokes, and then the first with
  /// convection.
  int n_preconditioners_due = 0;
  double n_iterations = 0, n_systems = 0;
};

/// The weights of a flow's terms, then those of its load, and then its prescribed entries.
std::vector<Expression> flow_weights(const ReducedModel &model);

} // namespace dealrom
