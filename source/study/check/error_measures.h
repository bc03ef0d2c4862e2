#pragma once

#include "model/full_model.h"
#include "reductors/goals.h"

#include <nlohmann/json_fwd.hpp>

namespace dealrom {

/// Collects the errors of a trajectory against a reference, level after level.
class ErrorHistory {
public:
  /// Squared norms at one level: of the error, of its gradient, and of the reference.
  void add(double error, double gradient, double reference);

  /// The same for a multiplier, such as a pressure, which takes no part in the other measures.
  void set_pressure(double error, double reference) { pressure = {error, reference}; }
  /// A reference that may be all rounding errors counts as having at least this norm.
  void set_least_norm(double norm) {
    last_reference = std::max(last_reference, norm * norm);
    max_reference = std::max(max_reference, norm * norm);
  }
  /// The largest error over the largest norm.
  double max_relative() const;
  /// The first level with the largest error.
  int worst_level() const { return worst; }
  /// The error at each level, in that measure.
  Vector relative_by_level() const;
  nlohmann::ordered_json to_json() const;

private:
  std::vector<double> squares;
  int worst = 0;
  std::optional<std::pair<double, double>> pressure;
  double sum_l2 = 0, sum_h1 = 0, last_l2 = 0, last_h1 = 0, last_reference = 0, max_l2 = 0, max_reference = 0;
};

/// Holds states against those of the full model, a few levels at a time.
class Comparison {
public:
  /// The gradients' share of the history is left out unless it is asked for. The full states may be those of the model
  /// on a `moved` mesh, which then gives their quantities.
  Comparison(const FullModel &model, Goals &goals, const Vector &sample, bool with_gradients,
             const FullModel *moved = nullptr)
      : full_quantities(model.quantities.cols(), 0), model(model), goals(goals),
        meter(moved != nullptr ? *moved : model, sample), with_gradients(with_gradients) {}

  void add(const ConstMatrixRef &full, const ConstMatrixRef &states);
  /// After the last level, given the other side's quantities at all levels. It notes the full solution in the goals.
  Deviation finish(const Matrix &quantities);

  ErrorHistory history;
  Matrix full_quantities; ///< At the levels so far.

private:
  const FullModel &model;
  Goals &goals;
  QuantityMeter meter;
  bool with_gradients;
  Matrix full_moments, error_moments;
};

/// Measures states against the exact solution, in the fields that have one.
class ExactSolution {
public:
  explicit ExactSolution(const FullModel &model);
  static bool is_known(const FullModel &model);

  /// Each state with its history, all at one time. The exact solution is evaluated once for all.
  void compare(double time, const std::vector<std::pair<ConstVectorRef, ErrorHistory *>> &states);

private:
  /// The rule that measures a component.
  const CellQuadrature &rule(int c) const { return *rules.at(&model.discretisation->space_of(c)); }
  void compare_pressure(double time, const ConstVectorRef &state, ErrorHistory &history) const;

  const FullModel &model;
  std::map<const Space *, std::shared_ptr<const CellQuadrature>> rules;
  std::vector<std::pair<int, Evaluator>> components;
};

} // namespace dealrom
