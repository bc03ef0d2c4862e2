#pragma once

#include "core/time_scheme.h"
#include "expression/combination.h"
#include "expression/evaluator.h"
#include "input/parameter_space.h"
#include "online/coercivity_bound.h"
#include "online/derived_fields.h"
#include "online/program.h"
#include "online/reading.h"
#include "online/reduced_shape.h"
#include "online/terms/point_term.h"

namespace dealrom {

/// weight(t, μ) times a matrix, which may be only the top left corner of the term.
struct AffineTerm {
  Expression weight;
  Matrix matrix;
};

/// The left side of  Σ i_q I_q u'' + Σ m_q M_q u' + Σ a_q A_q u + N(u) − Σ f_q b_q = 0  for a reduced state u, tested
/// with some vectors.
struct ProjectedEquations {
  std::vector<AffineTerm> mass, stiffness;
  ReducedTerms nonlinear;
  Combination load; ///< Its vectors have the right number of rows even if it has no terms.
  std::vector<AffineTerm> inertia = {};

  std::array<std::vector<AffineTerm> *, 3> operators() { return {&inertia, &mass, &stiffness}; }
  std::array<const std::vector<AffineTerm> *, 3> operators() const { return {&inertia, &mass, &stiffness}; }
  Index n_rows() const { return load.vectors.rows(); }
  ProjectedEquations restricted(const Selection &selection) const {
    ProjectedEquations result = *this;
    for (auto *terms : result.operators())
      for (AffineTerm &term : *terms)
        term.matrix = selection.of_both(term.matrix);
    result.load.vectors = selection.of_rows(load.vectors);
    for (auto &term : result.nonlinear)
      term = term->restricted(selection);
    return result;
  }
  bool linear() const { return nonlinear.empty(); }
  bool stores() const {
    return std::any_of(nonlinear.begin(), nonlinear.end(), [](const auto &term) { return term->stores(); });
  }
};

/// A quantity that is no fixed linear function of the state. It is the last row of `sum`, at the rates that
/// `LevelRates` gives. With a `peak` it is `sign` times the last function of that, where the first is greatest.
struct Output {
  int quantity = 0;
  ProjectedEquations sum;
  std::optional<PointTerm> peak;
  double sign = 1;
  /// An amplitude or a phase without a `peak` is that of the complex number in the two rows of `sum`.
  Reading reading = Reading::plain;
  int mode = 0; ///< Of a natural frequency, from zero.
};

/// The eigenproblem Σ a_q A_q x = ω² Σ i_q I_q x, on a basis of its own.
struct Vibration {
  std::vector<AffineTerm> stiffness, inertia;
  double shift = 0; ///< With this multiple of the inertia the stiffness is definite, that of a free body too.
  std::optional<int> derivative = {}; ///< In a tangent model: the parameter.
};

/// A field as `Tolerance` judges it: a scalar, or all components of a vector.
struct FieldMeasure {
  std::string name;
  Matrix gram;  ///< The L2 product of the field's part of states.
  Matrix means; ///< Takes a state to its L2 product with a constant of unit norm, for each component.
  /// For each field: the multiple of its norm that this field's scale does not fall below, as its rounding errors leak
  /// in here.
  Vector couplings;
};

struct Measures {
  std::vector<FieldMeasure> fields;
  double least_share = 1; ///< The same for a field's own norm.

  /// The least that a field's error is divided by, given the largest norm of each field.
  double floor(int f, const Vector &norms) const {
    return std::max(least_share * norms[f], fields[f].couplings.dot(norms));
  }
};

/// For states that have only some of the entries.
inline Measures measures_on_entries(Measures measures, const std::vector<Index> &entries) {
  for (FieldMeasure &field : measures.fields) {
    field.gram = field.gram(entries, entries).eval();
    field.means = field.means(Eigen::all, entries).eval();
  }
  return measures;
}

/// The reduced problem Aᵀ z = l of a steady quantity l, which has no prescribed entries.
struct DualProblem {
  ProjectedEquations equations; ///< Tested with its modes.
  ProjectedEquations residual;  ///< As `Estimator::residual`.
  ProjectedEquations primal;    ///< The model's own equations, tested with the dual modes.
};

/// What turns the bound on a field's error into one on a quantity's.
struct QuantityBound {
  int field = 0;
  double norm = 0; ///< The quantity's dual norm: in X if the problem is steady, and otherwise in L2.
  double size = 0; ///< Its terms' magnitudes add up to about this multiple of the field's norm.
  std::optional<DualProblem> dual;
};

/// The factors between true errors and estimates at some samples, from which those at others are interpolated.
struct Calibration {
  enum Kind { whole, worst_goal };

  Matrix positions;   ///< A column for each sample, as `ParameterSpace::position_of` gives it.
  Matrix log_factors; ///< A row for each `Kind`.

  double factor(Kind kind, const Vector &position) const;
};

/// A steady field that acts on another, which does not act back. An error in X of the first is a residual of the
/// second, of at most |strength| times its size.
struct Drive {
  int from = 0, to = 0;
  Expression strength;
};

/// What an error estimate needs. doc/error-bounds.md derives it, and names X and the nominal mass matrix.
struct Estimator {
  /// Why the estimate is only an indicator. Empty if it is a bound.
  std::string caveat;
  /// The equations tested with an X-orthonormal basis of their terms, so that a residual's length is its dual norm.
  ProjectedEquations residual;
  /// A vector as long as the initial error in the norm of the nominal mass matrix.
  Combination initial_error;
  /// Factors between the terms of X, or of the mass matrix, and their nominal values. The least bounds them from below,
  /// and the greatest over the least shows how much worse the problem is conditioned.
  std::vector<Expression> energy_ratios, mass_ratios;
  /// Where a shape has no such factors, this gives one more, which multiplies the least.
  std::optional<SuccessiveConstraints> constraints;
  /// Weights of other terms, which must not be negative.
  std::vector<Expression> nonnegative;
  /// At the nominal point, A + growth · M ≥ coercivity · X.
  double coercivity = 1;
  double growth = 0;
  /// The squared L2 norm is at most this multiple of the squared norm of X (steady) or of the nominal mass matrix.
  double l2_factor = 1;
  /// Added to the relative estimate, for rounding and for the linear solvers' errors.
  double allowance = 0;
  /// More of that for an ill-conditioned problem, at the nominal point. And what takes the place of `allowance` for a
  /// steady quantity.
  double rounding = 0, quantity_allowance = 0;

  /// The field, among the model's `Measures`, of each row of `residual` and of `initial_error`.
  std::vector<int> residual_fields, initial_fields;
  std::vector<double> field_l2_factors; ///< As `l2_factor`, for each field alone.
  bool uncoupled = true;                ///< No field acts on another, so that each has a bound of its own.
  std::vector<Drive> drives;            ///< Those do not count as coupling.
  /// The fields of a problem in time that have an inertia, or no rate at all. Their errors are estimated as if they
  /// were steady, and their `field_l2_factors` refer to X.
  std::vector<int> quasi_static;
  /// With an inertia: a vector as long as the dual norm of the initial error in I u' + M u.
  Combination initial_momentum;

  std::vector<QuantityBound> quantities; ///< Empty unless the estimate is a bound.
  Calibration calibration;

  bool rigorous() const { return caveat.empty(); }
};

/// What a steady model has if its last field is a multiplier, such as a pressure. doc/flow.md describes both forms.
struct SaddlePoint {
  /// The modes of the other field, with any supremizers, come first.
  int n_primal_modes = 0;
  /// Whether those modes keep the constraint by themselves. The other equations then give the multiplier, and the last
  /// stiffness term is the identity on its modes.
  bool eliminated = false;

  bool picard = false;
  bool bicgstab = false;
  /// Whether BiCGStab's preconditioner has the nonlinear terms, and whether it is built at the nominal parameters.
  bool nonlinear_preconditioner = false, nominal_preconditioner = true;
};

/// The numbers of one field's modes.
inline std::vector<Index> modes_of(const std::vector<int> &mode_fields, int field) {
  std::vector<Index> result;
  for (int i = 0; i < count(mode_fields); ++i)
    if (mode_fields[i] == field)
      result.push_back(i);
  return result;
}

/// Solutions of a steady nonlinear problem. A solve starts from the nearest, and so stays on its branch.
struct KnownSolutions {
  Matrix positions; ///< A column for each, as `ParameterSpace::position_of` gives it.
  Matrix modes;     ///< The modes' weights.

  /// Their squares, from a position.
  void find_distances(const Vector &position, Vector &distances) const {
    distances.setZero(positions.cols());
    for (Index p = 0; p < position.size(); ++p)
      distances.array() += (positions.row(p).transpose().array() - position[p]).square();
  }
};

/// Whether Newton's method has stayed so near its start that it is taken to be on the same branch.
inline bool is_near(const ConstVectorRef &modes, const ConstVectorRef &start) {
  return (modes - start).norm() <= 0.2 * start.norm();
}

/// What the check against the full model found.
struct Verdict {
  std::string outcome = "unknown"; ///< Or "met", "not met" or "not judged".
  std::string text;                ///< For people.
  /// The worst errors of the fields and the quantities, in the measures of `Tolerance`. Empty without full solves.
  std::vector<std::string> names;
  Vector errors;
};

/// What a model in time knows of runs other than those that it was trained on.
struct Versatility {
  /// The basis holds for every signal and every final time.
  bool any_signal = false;
  /// Its data name t or inputs, and their terms are right at any time, and not only at those of the grid.
  bool any_time = false;
  /// The inputs and the quantities that are currents in a circuit.
  std::vector<std::string> currents;
};

/// A reduced model as plain data. Its state holds the weights of the extended boundary values, then those of the modes.
struct ReducedModel {
  std::string method;
  double tolerance = 0;
  double accuracy = 1e-10; ///< Of Newton's method.
  ParameterSpace parameters;
  TimeGrid time;
  std::vector<std::string> field_names; ///< Of all scalar components.
  std::vector<std::string> quantity_names;

  std::vector<Expression> prescribed;
  std::vector<int> mode_fields;  ///< The field of each mode.
  ProjectedEquations equations;  ///< Tested with the modes.
  Combination initial;           ///< The modes' weights at t = 0, or the first guess of a steady solve.
  Combination initial_rate;      ///< With an inertia: their rates at t = 0.
  bool settles_at_start = false; ///< As in `System::Traits`.
  Matrix gram;                   ///< The L2 inner product of states.
  Matrix quantities;             ///< Takes a state to the quantities, with rows of zeros for the `outputs`.
  std::vector<Output> outputs;
  std::optional<Vibration> vibration; ///< If some of those are natural frequencies.
  std::vector<DerivedField> derived;
  std::optional<ReducedShape> shape; ///< If parameters move the mesh.
  std::optional<Estimator> estimator;
  std::optional<SaddlePoint> saddle;
  /// Of a model that is not solved as a `saddle`: the fields that are multipliers, and whether the equations of the
  /// others are free of them.
  std::vector<int> multipliers;
  bool multiplier_follows = false;
  Measures measures;
  KnownSolutions known;
  Verdict verdict;
  Versatility versatility;
  /// If it is balanced, and so made for its quantities alone: the bound of that truncation.
  std::optional<double> truncation_bound;
  std::optional<ProgramRecord> program; ///< If a user's own program has made it.

  bool second_order() const { return !equations.inertia.empty(); }
  int n_modes() const { return count(mode_fields); }
  int n_prescribed() const { return count(prescribed); }
  int size() const { return n_prescribed() + n_modes(); }
  /// The fields that count in the norm of a whole solution: all but a multiplier.
  int n_primal_fields() const { return std::max(count(measures.fields) - (saddle || !multipliers.empty() ? 1 : 0), 1); }
  Index n_points() const {
    Index n = 0;
    for (const auto &term : equations.nonlinear)
      n += term->n_points();
    return n;
  }
  std::string point_noun() const { return equations.linear() ? "point" : equations.nonlinear[0]->point_noun(); }
  /// The program whose workers the equations or the quantities call, if any.
  const Program *called_program() const {
    std::vector<const ProjectedEquations *> all{&equations};
    for (const Output &output : outputs)
      all.push_back(&output.sum);
    for (const ProjectedEquations *some : all)
      for (const auto &term : some->nonlinear)
        if (term->called_program() != nullptr)
          return term->called_program();
    return nullptr;
  }
  /// Whether its places lie on several ranks, which must then make every solve together.
  bool is_collective() const { return called_program() != nullptr && called_program()->n_ranks > 1; }
  /// The first that a term has, or null.
  const SampleMesh *sample_mesh() const {
    for (const auto &term : equations.nonlinear)
      if (term->sample_mesh() != nullptr)
        return term->sample_mesh();
    return nullptr;
  }
};

/// The weights of the stiffness terms, then those of the load, and then the prescribed entries.
inline std::vector<Expression> steady_weights(const ReducedModel &model) {
  std::vector<Expression> all = weights_of(model.equations.stiffness);
  for (const auto *more : {&model.equations.load.weights, &model.prescribed})
    all.insert(all.end(), more->begin(), more->end());
  return all;
}

} // namespace dealrom
