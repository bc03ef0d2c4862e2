#pragma once

#include "algebra/eigenpairs.h"
#include "model/full_model.h"

namespace dealrom {

/// The undamped vibrations of a linear model's fields with inertia, where the prescribed entries and all other fields
/// are at rest. All functions are collective.
class NaturalModes {
public:
  struct Modes {
    Vector frequencies; ///< Rising, in Hz.
    Matrix shapes;      ///< One column each, and then a few rough ones of the next frequencies.
  };

  /// Why a model has none, and what to do. Empty if it has.
  static std::string objection(const FullModel &model);
  explicit NaturalModes(const FullModel &model);

  /// The lowest `n`, or all that the mesh has.
  Modes lowest(const Vector &sample, Index n);
  /// Those within the range of a harmonic model's frequency, at the nominal values of the other parameters. Only the
  /// lowest `max_resonances` modes are searched.
  const Modes &resonances(const ParameterSpace &parameters);
  static constexpr Index max_resonances = 96;
  bool has_more_resonances = false;
  /// The first `n_wanted` frequencies. Those that have been found once are remembered.
  const Vector &frequencies(const Vector &sample);
  void release_solver() { solver.reset(); }

  Index n_wanted = 0; ///< By the quantities.
  /// Its stiffness and inertia, and no other terms. Only the vibrating entries are free.
  Terms terms;
  double shift = 0; ///< As `Vibration::shift`.

private:
  std::vector<double> weights_at(const Vector &sample) const;

  SolverHints hints;
  std::unique_ptr<LinearSolver> solver;
  std::vector<double> solver_weights;
  SparseMatrix inertia, shifted;
  Eigenpairs last;
  std::optional<Modes> in_range;
  Index n_last = 0; ///< How many of those are accurate, for `solver_weights`.
  std::map<std::vector<double>, Vector> known;
};

} // namespace dealrom
