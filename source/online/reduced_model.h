#pragma once

#include "core/combination.h"
#include "core/evaluator.h"
#include "core/parameter_space.h"
#include "core/time_scheme.h"
#include "online/cell_geometry.h"

namespace dealrom {

struct ReducedTerm {
  Expression weight;
  Matrix matrix;
};

/// The term `weights` · g, where g holds the values of `function` at a set of places. Quadrature, interpolated
/// coefficients and the DEIM family differ only in their places and weights.
struct PointTerm {
  Expression function;
  Places places;
  /// The matrix that takes a state to a field's values at the places, for each field. It has no rows for a field that
  /// the function does not name.
  std::vector<Matrix> values;
  Matrix weights;
};

/// The term `weights` · (r − `linear` · state), where r holds some rows of a plugin's cell residual.
struct CellTerm {
  std::string problem;
  std::vector<Expression> coefficients;
  SampleMesh mesh;
  Places places; ///< Its quadrature points.
  Matrix values; ///< Takes a state to the plugin's fields at the nodes, one after the other.
  Matrix linear, weights;
  /// In a tangent model, r may be the rows' derivative along these changes of the values and the coefficients.
  Matrix changes = {};
  std::vector<Expression> coefficient_changes = {};
};

/// The left side of  Σ m_q M_q u' + Σ a_q A_q u + N(u) − Σ f_q b_q = 0  for a reduced state u, tested with some
/// vectors.
struct ProjectedEquations {
  std::vector<ReducedTerm> mass, stiffness;
  std::vector<PointTerm> nonlinear;
  Combination load;                 ///< Its vectors have the right number of rows even if it has no terms.
  std::vector<CellTerm> cells = {}; ///< More of N.

  Index n_rows() const { return load.vectors.rows(); }
  bool linear() const { return nonlinear.empty() && cells.empty(); }
};

/// What an error estimate needs. doc/error-bounds.md derives it, and names X and the nominal mass matrix.
struct Estimator {
  /// Why the estimate is only an indicator. Empty if it is a bound.
  std::string caveat;
  /// The equations tested with an X-orthonormal basis of their terms, so that a residual's length is its dual norm.
  ProjectedEquations residual;
  /// A vector as long as the initial error in the norm of the nominal mass matrix.
  Combination initial_error;
  /// The weights of the terms of X and of the mass matrix, each divided by its nominal value.
  std::vector<Expression> energy_ratios, mass_ratios;
  /// Weights of other terms, which must not be negative.
  std::vector<Expression> nonnegative;
  /// At the nominal point, A + growth · M ≥ coercivity · X.
  double coercivity = 1;
  double growth = 0;
  /// The squared L2 norm is at most this multiple of the squared norm of X (steady) or of the nominal mass matrix.
  double l2_factor = 1;
  /// Added to the relative estimate, for rounding and for the linear solvers' errors.
  double allowance = 0;

  bool rigorous() const { return caveat.empty(); }
};

/// Convection as Σ_k a_i a_j · matrix.col(k), over some pairs (i, j) = pairs.col(k) of the velocity modes' weights.
struct ConvectionTensor {
  IndexMatrix pairs;
  Matrix matrix;
};

/// Convection as `weights` times some of its rows, which are assembled on a sample mesh.
struct SampledConvection {
  SampleMesh mesh;
  Matrix velocity; ///< Takes a state's first entries to the velocity at the nodes, one direction after the other.
  Matrix weights;  ///< For the first equations.
};

/// The equations  Σ a_q A_q x + C(x) = Σ f_q b_q  of a steady flow, whose load is that of `ReducedModel::equations`.
/// doc/flow.md describes both forms.
struct ReducedFlow {
  /// The first modes are velocities, and the others pressures.
  int n_velocity_modes = 0;
  /// Each matrix is the top left corner of its term. The last term holds the pressure, and has the full size. With a
  /// tensor it is the identity on the pressure modes.
  std::vector<ReducedTerm> terms;
  std::optional<ConvectionTensor> tensor;
  std::optional<SampledConvection> sampled;

  bool picard = false;
  bool bicgstab = false;
  /// Whether BiCGStab's preconditioner has the convection, and whether it is built at the nominal parameters.
  bool convective_preconditioner = false, nominal_preconditioner = true;
};

/// The numbers of one field's modes.
inline std::vector<Index> modes_of(const std::vector<int> &mode_fields, int field) {
  std::vector<Index> result;
  for (int i = 0; i < count(mode_fields); ++i)
    if (mode_fields[i] == field)
      result.push_back(i);
  return result;
}

/// A reduced model as plain data. Its state holds the weights of the extended boundary values, then those of the modes.
struct ReducedModel {
  std::string method;
  double tolerance = 0;
  double accuracy = 1e-10; ///< Of Newton's method.
  ParameterSpace parameters;
  TimeGrid time;
  std::vector<std::string> field_names, quantity_names;

  std::vector<Expression> prescribed;
  std::vector<int> mode_fields; ///< The field of each mode.
  ProjectedEquations equations; ///< Tested with the modes.
  Combination initial;          ///< The modes' weights at t = 0, or the first guess of a steady solve.
  Matrix gram;                  ///< The L2 inner product of states.
  Matrix quantities;            ///< Takes a state to the quantities.
  std::optional<Estimator> estimator;
  std::optional<ReducedFlow> flow;

  int n_modes() const { return count(mode_fields); }
  int n_prescribed() const { return count(prescribed); }
  int size() const { return n_prescribed() + n_modes(); }
  /// The number of places at which nonlinear functions are evaluated, and of sampled rows. For a tensor: of products.
  Index n_points() const {
    if (flow)
      return flow->tensor ? flow->tensor->pairs.cols() : flow->sampled->weights.cols();
    Index n = 0;
    for (const PointTerm &term : equations.nonlinear)
      n += term.places.rows();
    for (const CellTerm &term : equations.cells)
      n += term.weights.cols();
    return n;
  }
  /// Null if it has none.
  const SampleMesh *sample_mesh() const {
    return flow && flow->sampled ? &flow->sampled->mesh : equations.cells.empty() ? nullptr : &equations.cells[0].mesh;
  }
};

} // namespace dealrom
