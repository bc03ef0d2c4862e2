#pragma once

#include "reductors/saddle/model_choice.h"

namespace dealrom {

/// What the methods for saddle points share. They differ only in the samples at which they solve in full.
class SaddleReductor : public Reductor {
public:
  static constexpr bool takes_multiplier = true;

  explicit SaddleReductor(const ReductionContext &context)
      : context(context), options(context.options), basis(context.model) {}

  const Reduction &result() const final { return reduction; }

protected:
  Vector solve_in_full(const Vector &sample);
  /// Solves in full, and adds the solution to the basis.
  /// With `before`, it also gives the error of that flow, as `Goals::worst` does.
  KnownFlow take_snapshot(const Vector &sample, const KnownFlow *before = nullptr, double *error = nullptr);
  /// The basis has far more snapshots than the model has modes, so its default limit is higher.
  bool has_room() const {
    return n_snapshots < (options.entries.at("Maximum modes").empty() ? 2000 : options.max_modes);
  }
  /// Makes the model from `points`.
  void finish(const SaddleGoal &goal);

  const ReductionContext &context;
  const ReductionOptions &options;
  SaddleBasis basis;
  std::vector<KnownFlow> points;
  int n_snapshots = 0;

private:
  void add_estimator();

  Reduction reduction;
};

} // namespace dealrom
