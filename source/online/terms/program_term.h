#pragma once

#include "expression/evaluator.h"
#include "online/program.h"
#include "online/terms/reduced_term.h"

namespace dealrom {

/// The term `weights` · r + `linear` · state, where r holds the local residuals that a user's program gives at some
/// places, one after the other, or its values of a quantity's functional.
struct ProgramTerm final : ReducedTerm {
  std::unique_ptr<Kernel> kernel() const override;
  ReducedTerms tangent(const Halves &halves) const override;
  std::shared_ptr<const ReducedTerm> restricted(const Selection &selection) const override;
  void transfer(Archive archive) override;
  void check(const Shape &shape) const override;
  /// A worker may read any of them.
  bool depends_on(unsigned kinds) const override { return (kinds & Variable::instant) != 0; }
  bool has_costly_jacobian() const override { return true; }
  const Program *called_program() const override { return program.get(); }
  std::string tag() const override { return "program"; }
  Index n_points() const override { return keys.cols(); }
  /// A call of a worker costs as much as some thirty values of a formula, for each local unknown.
  double n_values() const override { return 30.0 * static_cast<double>(values.rows()); }
  std::string point_noun() const override { return "cell"; }
  const Places *sample_places() const override { return &places; }

  std::shared_ptr<Program> program;
  std::string quantity;
  IndexMatrix keys; ///< A column for each place.
  Places places;    ///< Their centres.
  Matrix values;    ///< Takes a state to the local solutions, one after the other.
  Matrix weights, linear;

  /// In a tangent model: half of a central difference. The parameter moves by `step` and the local solutions by that
  /// times `changes` · state, and r is divided by twice the step.
  struct Difference {
    int parameter;
    Expression step;
    Matrix changes;
  };
  std::optional<Difference> difference;
};

/// For a model that is opened without its program. A solve then throws an InputError with this message.
std::shared_ptr<Program> absent_program(std::string message);

} // namespace dealrom
