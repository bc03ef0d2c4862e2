#pragma once

#include "core/registry.h"
#include "core/system.h"
#include "expression/evaluator.h"
#include "online/small_matrix.h"
#include "online/terms/cell_geometry.h"

namespace dealrom {

class Archive;
struct ParameterSpace;
class Program;
class ReducedTerm;
using ReducedTerms = std::vector<std::shared_ptr<const ReducedTerm>>;

/// Some rows of the equations and some entries of the state, each in rising order. No list means all.
struct Selection {
  std::optional<std::vector<Index>> rows, entries;

  /// Of a matrix with a row for each of the first equations, or a column for each of the first entries, or both.
  Matrix of_rows(const Matrix &matrix) const;
  Matrix of_columns(const Matrix &matrix) const;
  Matrix of_both(const Matrix &matrix) const { return of_columns(of_rows(matrix)); }
};

/// A state joined with its derivative in one parameter: the m prescribed entries, their derivatives, the r modes, and
/// their derivatives. Half 0 is the state, and half 1 the derivative.
struct Halves {
  /// Place a matrix, as in a Selection, in one half of the equations or of the state.
  Matrix rows(const ConstMatrixRef &matrix, int half) const;
  Matrix columns(const Matrix &matrix, int half) const;
  Index entry(Index plain, int half) const { return plain < m ? plain + half * m : plain + m + half * r; }

  Index m, r;
  Index n_rows; ///< Of each half of the equations.
  Variable parameter;
  Expression step; ///< For the differences of means over time.
};

/// The step with which a mean over time is differentiated in a parameter, and a formula's derivative with that.
Expression difference_step(const ParameterSpace &space, int parameter);
inline Expression parameter_slope(const Expression &formula, const ParameterSpace &space, int parameter) {
  return formula.derivative({Variable::parameter, parameter}, difference_step(space, parameter));
}

/// A nonlinear term N(u; t, μ) of reduced equations, as plain data that never change. It takes a reduced state to the
/// first rows of the equations. Each kind adds itself to `ReducedTermKinds` under its tag.
class ReducedTerm {
public:
  /// Evaluates a term at one state after another. It keeps its own copy of what it needs.
  class Kernel {
  public:
    virtual ~Kernel() = default;
    /// The parameters must outlive their use.
    virtual void set(double /*time*/, const double * /*parameters*/) {}
    virtual void add_residual(const double *state, double *result) = 0;
    /// Adds the columns of the term's matrix from `first_column` on.
    virtual void add_jacobian(const double *state, Linearisation linearisation, Index first_column,
                              SmallMatrix &matrix) = 0;
    /// The same two for a term that `stores`, which adds nothing in those.
    virtual void add_storage(const Rate & /*rate*/, double * /*result*/) {}
    virtual void add_storage_jacobian(const Rate & /*rate*/, Index /*first_column*/, SmallMatrix & /*matrix*/) {}
  };
  /// Differentiates a term in all parameters at once.
  class Slopes {
  public:
    virtual ~Slopes() = default;
    /// gradient += dualᵀ ∂N/∂μ. A term that stores nothing is taken at the rate's time and state.
    virtual void add(const Rate &rate, const double *parameters, const double *dual, double *gradient) = 0;
  };

  struct Shape {
    Index n_rows, n_entries;
    int n_components;
  };

  virtual ~ReducedTerm() = default;

  virtual std::unique_ptr<Kernel> kernel() const = 0;
  /// One whose states, results and matrices are in lanes, and whose parameters are `n_lanes` samples end to end.
  /// Without it, a batch solves sample by sample.
  virtual std::unique_ptr<Kernel> lane_kernel(int /*n_parameters*/) const { return nullptr; }
  /// Without them, the gradients of a term that has parameters come by `tangent`.
  virtual std::unique_ptr<Slopes> slopes(const ParameterSpace & /*space*/) const { return nullptr; }
  /// Whether it has the time or a parameter in it, beside the state.
  virtual bool depends_on(unsigned kinds) const = 0;
  /// Whether it is a storing term, as `Rate` describes it.
  virtual bool stores() const { return false; }
  /// Whether a Jacobian costs as much as ten residuals.
  virtual bool has_costly_jacobian() const { return false; }
  /// What evaluating it costs, as so many values of a short formula.
  virtual double n_values() const { return static_cast<double>(n_points()); }
  /// The user's program whose workers it calls, if any.
  virtual const Program *called_program() const { return nullptr; }
  /// The terms that give it and its derivative for a joined state.
  virtual ReducedTerms tangent(const Halves &halves) const = 0;
  /// The term of a model with fewer modes.
  virtual std::shared_ptr<const ReducedTerm> restricted(const Selection &selection) const = 0;

  /// The name under which it is saved.
  virtual std::string tag() const = 0;
  /// Writes or reads it.
  virtual void transfer(Archive archive) = 0;
  /// Throws an `ArrayFile::Failure` unless its parts fit each other and equations of this shape.
  virtual void check(const Shape &shape) const = 0;

  /// For people: how many values it sums up, what those are, and where they are taken, if anywhere.
  virtual Index n_points() const = 0;
  virtual std::string point_noun() const { return "point"; }
  virtual const Places *sample_places() const { return nullptr; }
  virtual const SampleMesh *sample_mesh() const { return nullptr; }
};

using ReducedTermKinds = Registry<ReducedTerm>;

/// With its tag. A tag that no kind has is refused.
void describe(Archive archive, std::shared_ptr<const ReducedTerm> &term);
void describe(Archive archive, SampleMesh &mesh);
/// As `ReducedTerm::check`, for a mesh with so many sampled rows.
void check_sample_mesh(const SampleMesh &mesh, Index n_rows);

} // namespace dealrom
