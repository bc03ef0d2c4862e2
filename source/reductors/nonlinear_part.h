#pragma once

#include "reductors/projection.h"
#include "reductors/reductor.h"

namespace dealrom {

/// Completes a Projection's models: adds the nonlinear term as the options say, if there is one, and the estimator.
class NonlinearPart {
public:
  NonlinearPart(const ReductionContext &context, Projection &projection, double floor);

  /// Null for a linear model. It needs snapshots.
  HyperReduction *hyper() { return reduction.get(); }
  /// Whether `automatic` may still move from the nodes, whose interpolation leaves an error that no basis removes, to
  /// the quadrature points. After moving, `hyper` needs its snapshots again.
  bool can_leave_nodes() const { return may_move; }
  void leave_nodes();

  /// The sizes that `Points` fixes, or else those for a model whose modes leave this relative error.
  std::vector<Index> sizes_for(double error);

  /// `basis` is the projection's, on `part` if there is one.
  ReducedModel reduce(const std::vector<Index> &sizes, const Matrix &basis, const Subspace *part = nullptr);
  void add_estimator(ReducedModel &reduced, const std::vector<Index> &sizes, const Matrix &basis,
                     const Subspace *part = nullptr);

  /// Both, on all modes.
  ReducedModel reduce_with_estimator(double error);
  /// Fills in the method's name, and warns of a model that depends on the mesh.
  void describe(Reduction &result);

private:
  void start(const std::string &method, bool may_use_nodes);

  const ReductionContext &context;
  Projection &projection;
  double floor;
  bool may_move;
  std::unique_ptr<HyperReduction> reduction;
};

} // namespace dealrom
