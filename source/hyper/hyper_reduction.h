#pragma once

#include "basis/streaming_pod.h"
#include "model/full_model.h"
#include "hyper/point_selection.h"
#include "online/reduced_model.h"

namespace dealrom {

enum class Nonlinearity { automatic, quadrature, interpolated, deim, qdeim, gappy, tensor };
const std::vector<std::string> &nonlinearity_names();

/// Gives the reduced coordinates of a block of duals.
using Tester = std::function<Matrix(const ConstMatrixRef &)>;

/// A function's values g at all places, recovered from those at a few: W g ≈ duals · fit · g(rows).
struct SampledFunction {
  Rows rows;
  Matrix duals; ///< W times each mode of the function, as a whole state.
  Matrix fit;
};

/// Chooses rows by DEIM, Q-DEIM or gappy POD, and fills in the fit. The duals are left to the caller. Gappy POD takes
/// two rows for each mode, but no more than `n_places` or, if that is positive, `n_points`.
SampledFunction sample_modes(const Communicator &comm, const Matrix &modes, const Vector &preference,
                             Nonlinearity method, Index n_places, int n_points);

/// Projects a full model's nonlinear term, on the nodes or on the quadrature points. It learns one basis for each
/// scalar function from the function's values along trajectories, and one for each field's rows of a cell residual. The
/// latter come last, and count as functions too.
class HyperReduction {
public:
  HyperReduction(const FullModel &model, Nonlinearity method, bool on_nodes, double floor);

  void add_snapshots(const Vector &sample, const std::vector<double> &times, const ConstMatrixRef &states);
  void end_trajectory();

  /// Whether the method evaluates at a few places only.
  bool samples() const { return method != Nonlinearity::quadrature && method != Nonlinearity::interpolated; }
  /// "deim", say, or "deim on quadrature points".
  std::string name() const;
  /// Modes for each function: for a relative error, or for a number of points. Neither exceeds the rank.
  std::vector<Index> sizes_for_error(double error);
  std::vector<Index> sizes_for_points(int n_points, Log &log);
  /// Somewhat more than `sizes`, to see the error that those leave.
  std::vector<Index> richer(std::vector<Index> sizes);

  /// Chooses places for bases of these sizes. If `n_points` is positive, gappy POD takes that many.
  std::vector<SampledFunction> sample(const std::vector<Index> &sizes, int n_points = 0);

  /// Adds the terms for states in the span of `basis`.
  void project(const std::vector<SampledFunction> &sampled, const ConstMatrixRef &basis, const Tester &test,
               ProjectedEquations &equations) const;
  /// The terms on all places, which cost as much as the mesh, tested with the last `n_modes` columns of `basis`.
  void project_everywhere(const ConstMatrixRef &basis, Index n_modes, ProjectedEquations &equations) const;

private:
  /// A term without its weights. `collect` takes columns over this rank's places to those over the term's.
  PointTerm describe(const PointFunction &function, const ConstMatrixRef &basis,
                     const std::function<Matrix(const ConstMatrixRef &)> &collect) const;

  void add_cell_snapshot(double time, const Vector &sample, const ConstVectorRef &state);
  int field_of(int k) const { return k < count(functions) ? functions[k].field : k - count(functions); }

  const FullModel &model;
  const std::vector<PointFunction> &functions;
  Nonlinearity method;
  bool on_nodes;
  const PointSet &points;
  Evaluator evaluator;
  std::vector<StreamingPod> pods;
};

} // namespace dealrom
