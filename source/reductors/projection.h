#pragma once

#include "reductors/constrained_modes.h"
#include "reductors/goals.h"
#include "reductors/options.h"
#include "reductors/residual_basis.h"
#include "reductors/residual_sketch.h"

namespace dealrom {

/// Some combinations of a Projection's modes, one in each column, each within one field.
struct Subspace {
  Matrix coefficients;
  std::vector<int> fields;
};

/// A growing basis, and the Galerkin projection of a full model's linear terms on it, which is updated and not redone.
///
/// The basis begins with the lifts: the boundary terms, extended into the domain, whose weights are prescribed. The
/// modes vanish where values are prescribed, so boundary values hold at every size. Each mode lies in one field.
class Projection {
public:
  /// What a uniform initial value becomes, in a field with nothing prescribed. As a mode it would start a Krylov
  /// sequence of its own, and a temperature in kelvins would need twice the modes of one that starts at zero.
  enum class Levels { modes, lifts };

  /// `shift` is that of the energy product, with which about `n_solves` systems will be solved.
  Projection(const FullModel &model, const ReductionOptions &options, const Goals &goals, double shift, int n_solves,
             Levels levels = Levels::modes);

  const Matrix &basis() const { return span.with_leading(); }
  Matrix basis(const Subspace &part) const;
  Index n_lifts() const { return count(prescribed); }
  Index n_modes() const { return span.size(); }
  const std::vector<int> &mode_fields() const { return fields; }
  const OrthonormalBlock &modes() const { return span; }
  /// Not counting their partners: supremizers or, in a harmonic model, their multiples by i.
  Index n_modes(int field) const { return std::count(fields.begin(), fields.end(), field) - n_partners[field]; }
  /// How many more modes of a field `Modes` allows, or else `Maximum modes`.
  Index room(int field) const;

  /// The lifts' weights at some times, one column each.
  Matrix lift_weights(const Vector &sample, const std::vector<double> &times) const;
  /// States less their lifts.
  Matrix homogeneous(const ConstMatrixRef &states, const Matrix &weights) const;
  /// At most the length of a field's part of lifts with these weights.
  double lift_length(int field, const Matrix &weights) const;
  /// The initial state less its lifts.
  const Combination &initial() const { return start; }
  const Combination &initial_rate() const { return start_rate; }
  /// The weights of the lifts that give any vectors' prescribed entries.
  Matrix lift_weights_of(const ConstMatrixRef &vectors) const;

  /// Adds as modes what one field's vectors have outside the basis, as `OrthonormalBlock::extend` does, and returns
  /// their coordinates on all modes. Some bring partners.
  Matrix add_modes(int field, const ConstMatrixRef &vectors, double threshold = 1e-10, double scale = 0);
  void clear_modes();
  /// The reduced model without its nonlinear term, on all modes or on some combinations of them.
  ReducedModel reduce(const Subspace *part = nullptr);
  /// What tests the equations in place of each column of such a model's basis, if that is not the column itself.
  std::optional<Matrix> own_tests(const Subspace *part = nullptr);
  /// Gives such a model an estimator. `nonlinear` adds its nonlinear terms, given a way to test duals.
  void add_estimator(ReducedModel &reduced, const Subspace *part = nullptr,
                     const std::function<void(const Tester &, ProjectedEquations &)> &nonlinear = {});

  const FullModel &model;
  EnergyProduct energy;
  std::unique_ptr<ConstrainedModes> constrained; ///< If the model has a fixed constraint.
  ResidualBasis &residual_basis();

private:
  Matrix make_lifts(Levels levels);
  /// Clears the prescribed entries. A multiplier has none, even where it has no equation.
  void clear_prescribed(Matrix &block) const;
  Matrix extend(int field, const ConstMatrixRef &vectors, double threshold, double scale);
  /// Has the partner's modes keep the constraint. Returns whether that has changed them.
  bool constrain(Index first_mode);
  void add_supremizers(Index first_mode);
  void add_turned(int field, Index first_mode);
  /// What the modes of a reduced model miss of some vectors, given their weights. `embed` is its `embedding`.
  Matrix missed(const Matrix &vectors, const Matrix &weights, const Matrix &embed) const;
  Combination initial_momentum(const Combination &of_state, const Combination &of_rate);
  /// Takes them out of `start`.
  Combination take_levels();
  void update();
  Measures measures() const;
  /// Takes a reduced state on `part` to one on all modes.
  Matrix embedding(const Subspace *part) const;

  const ReductionOptions &options;
  std::vector<Expression> prescribed;
  const Goals &goals;
  Combination start, start_rate;
  Matrix lift_lengths; ///< For each field and lift.
  OrthonormalBlock span;
  std::vector<int> fields;
  std::vector<Index> n_partners = std::vector<Index>(model.n_fields());

  // Products with the whole basis on both sides, or on one.
  std::vector<Matrix> inertia, mass, stiffness;
  Matrix gram, loads, initial_products, rate_products, quantities, means;
  std::optional<Measures> on_lifts;
  std::optional<std::vector<QuantityBound>> quantity_bounds;
  std::optional<ResidualBasis> residual;
  std::optional<ResidualSketch> sketch;
};

} // namespace dealrom
