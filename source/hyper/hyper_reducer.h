#pragma once

#include "core/registry.h"
#include "hyper/point_selection.h"
#include "model/full_model.h"
#include "online/reduced_model.h"

namespace dealrom {

class HyperReduction;

/// A `Nonlinearity`: a way to make a model's nonlinear terms cheap on a basis. It holds no state.
class HyperReducer {
public:
  /// How its reduced terms get their values.
  enum class Cost {
    samples,  ///< At a few places, from which the functions' modes give the rest.
    products, ///< From the reduced state alone.
    mesh      ///< At all places.
  };

  virtual ~HyperReducer() = default;
  virtual Cost cost() const { return Cost::samples; }
  /// Why it does not suit a model, and what to use. Empty if it does.
  virtual std::string objection(const FullModel & /*model*/) const { return ""; }
  /// Sets it to work on a model, under its name. The other arguments are those of a HyperReduction.
  virtual std::unique_ptr<HyperReduction> start(const FullModel &model, const std::string &name, bool may_use_nodes,
                                                double floor) const;
  /// Whether it takes functions at the nodes, where the terms allow that, and not at the quadrature points.
  virtual bool prefers_nodes() const { return true; }

  /// The rows from which a function near the span of some modes is recovered. Error estimates sample with every method.
  virtual Index rows_per_mode() const { return 1; }
  virtual Rows choose_rows(const Communicator &comm, const Matrix &modes, const Vector &preference,
                           Index n_rows) const {
    return greedy_rows(comm, modes, preference, n_rows);
  }

  /// Adds the terms, for states in the span of `basis` and tested with `tests`. `sizes` and `n_points` are as in
  /// `HyperReduction::sample`.
  virtual void project(HyperReduction &learnt, const std::vector<Index> &sizes, int n_points,
                       const ConstMatrixRef &basis, const ConstMatrixRef &tests, ProjectedEquations &equations) const;
};

using HyperReducers = Registry<HyperReducer>;

} // namespace dealrom
