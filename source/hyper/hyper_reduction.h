#pragma once

#include "basis/streaming_pod.h"
#include "hyper/hyper_reducer.h"

namespace dealrom {

/// Gives the reduced coordinates of a block of duals.
using Tester = std::function<Matrix(const ConstMatrixRef &)>;

/// A HyperReducer at work on a model. It learns one basis for each of the terms' `Term::Functions`, from their values
/// along trajectories. Sizes have an entry for each of those. Its functions are collective.
class HyperReduction {
public:
  /// `floor` is the relative size below which the snapshots are noise.
  HyperReduction(const FullModel &model, const std::string &method, bool may_use_nodes, double floor);

  virtual ~HyperReduction() = default;

  virtual void add_snapshots(const Vector &sample, const std::vector<double> &times, const ConstMatrixRef &states);
  virtual void end_trajectory();
  virtual bool needs_snapshots() const { return true; }

  HyperReducer::Cost cost() const { return reducer->cost(); }
  bool samples() const { return cost() == HyperReducer::Cost::samples; }
  /// "deim", say, or "deim on quadrature points".
  virtual std::string name() const;

  /// For a relative error, for a number of points, or for a number of modes. None exceeds the rank.
  virtual std::vector<Index> sizes_for_error(double error);
  virtual std::vector<Index> sizes_for_points(int n_points, Log &log);
  std::vector<Index> sizes_for_modes(Index n_modes);
  /// Somewhat more than `sizes`, to see the error that those leave.
  std::vector<Index> richer(std::vector<Index> sizes);

  /// As `HyperReducer::project`.
  virtual void project(const std::vector<Index> &sizes, int n_points, const ConstMatrixRef &basis,
                       const ConstMatrixRef &tests, ProjectedEquations &equations) {
    reducer->project(*this, sizes, n_points, basis, tests, equations);
  }
  /// Adds the terms to the residual of an error estimate, for a model of these sizes.
  virtual void add_to_estimate(const std::vector<Index> &sizes, const ConstMatrixRef &basis, const Tester &test,
                               ProjectedEquations &equations) {
    sample(richer(sizes), 0, basis, test, equations);
  }
  /// Adds the terms with each function g recovered from a few of its rows: W g ≈ W modes · fit · g(rows). If
  /// `n_points` is positive, no function has more rows.
  void sample(const std::vector<Index> &sizes, int n_points, const ConstMatrixRef &basis, const Tester &test,
              ProjectedEquations &equations);
  /// Adds them with all their rows, which cost as much as the mesh.
  void take_everywhere(const ConstMatrixRef &basis, const ConstMatrixRef &tests, ProjectedEquations &equations) const;

  const FullModel &model;
  const std::unique_ptr<HyperReducer> reducer;
  const bool on_nodes;

protected:
  const std::string method;
  std::vector<std::unique_ptr<Term::Functions>> terms;

private:
  /// Gives the rows and the weights of a term's function k, whose number among all is `number`.
  using Choice = std::function<std::pair<Rows, Matrix>(const Term::Functions &functions, int k, int number)>;
  void add_terms(const Choice &choose, const ConstMatrixRef &basis, ProjectedEquations &equations) const;

  std::vector<StreamingPod> pods;
  std::vector<int> fields;
  std::optional<std::pair<double, Vector>> last; ///< The time and the state before, if some term stores.
};

} // namespace dealrom
