#pragma once

#include "hyper/hyper_reduction.h"

namespace dealrom {

/// The default number of training samples of the methods that solve in full at every one.
inline int n_snapshot_samples(const FullModel &model) {
  const int n = model.parameters.size();
  // Up to six parameters, that is enough to take in all corners.
  return std::max(model.time.steady() ? 16 + 16 * n : 4 + 8 * n, n <= 6 ? 2 << n : 0);
}

/// The `Reduction` subsection. A count of zero is left to the program.
struct ReductionOptions {
  /// `methods` are the names of the reductors.
  ReductionOptions(Section &section, const Setting &setting, const std::vector<std::string> &methods, int n_fields,
                   bool for_flow);

  bool sizes_fixed() const { return !modes.empty() || points > 0; }
  /// `Training samples`, or else a method's own number.
  int n_training(int fallback) const { return training_samples > 0 ? training_samples : fallback; }
  std::vector<Vector> training_set(const ParameterSpace &parameters, int fallback) const {
    return parameters.training_samples(n_training(fallback), seed);
  }
  /// What solvers and snapshots must reach, so that their errors do not matter.
  double accuracy() const;
  /// Refuses entries that do not suit this model, and warns of those that the method has no use for.
  void check_against(const std::string &chosen, const FullModel &model, Log &log) const;

  std::string method;
  double tolerance;
  std::vector<int> modes; ///< For each field, or empty.
  InnerProduct inner_product;
  bool harmonic_lifts = true;
  Nonlinearity nonlinearity;
  int points, training_samples, max_modes;
  std::optional<int> test_samples;
  std::uint64_t seed;
  bool compare, check_resolution;

  int snapshot_steps, renewal_steps;
  double snapshot_step_length;
  bool renewal;

  std::optional<double> krylov_shift;
  int krylov_length;
  double krylov_cutoff;

  /// Where a flow's convection is learnt: at the basis's snapshots, at full solutions for all training samples, or at
  /// reduced ones where there is no full one.
  enum class NonlinearSnapshots { automatic, basis, all, mixed } nonlinear_snapshots;
  bool bicgstab, convective_preconditioner, nominal_preconditioner;

  /// The entries by name, for messages.
  std::map<std::string, Entry> entries;
};

} // namespace dealrom
