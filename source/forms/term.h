#pragma once

#include "algebra/sparse_matrix.h"
#include "online/terms/reduced_term.h"

namespace dealrom {

/// A nonlinear part N(u; t, μ) of a full model's residual: an integrand, a quadratic form or a callback. It gives its
/// values and its derivative for whole states, and shows a hyper-reducer what it is made of. All of its functions are
/// collective.
class Term {
public:
  struct Traits {
    bool symmetric = false; ///< Its Jacobian is.
    bool bilinear = false;  ///< N(u) = B(u, u), with one bilinear B for all t and μ.
    bool assembled = false; ///< Its functions are its own rows, each of which takes a few cells.
    bool nodal = false;     ///< Its functions can be taken at the nodes, and replaced by their interpolants.
    bool stores = false;    ///< It is a storing term, as `Rate` describes it, and adds no residual.
    bool principal = false; ///< It stores, has gradients in it or lies on faces, so that its sign matters to stability.
    bool stabilises = false; ///< It comes from the method, and not from the equation.
    bool by_region = false;  ///< They depend on the region, so that they have no one value at some nodes.
    /// It enters the equations of no fields before or after these.
    int first_field = 0, last_field = std::numeric_limits<int>::max();
  };

  /// N = Σ W_k g_k(u), where each function g_k is a long vector whose entries can be had one by one.
  class Functions {
  public:
    struct Function {
      int field;         ///< Whose equations it enters.
      Vector preference; ///< `tie_breakers` for this rank's entries.
      Index n_useful;    ///< The entries on all ranks, less those that are always zero.
    };

    virtual ~Functions() = default;
    /// Only a storing term reads more of the rate than its time and state. Throws a ComputationError if one is not
    /// finite.
    virtual std::vector<Vector> values(const Rate &at, const Vector &sample) = 0;
    /// W_k values, and W_kᵀ state.
    virtual Vector dual(int k, const ConstVectorRef &values) const = 0;
    virtual Vector tested(int k, const ConstVectorRef &state) const = 0;
    /// Σ weights[k] · g_k(rows[k]), for states in the span of `basis`.
    virtual ReducedTerms reduce(const std::vector<Rows> &rows, const std::vector<Matrix> &weights,
                                const ConstMatrixRef &basis) const = 0;

    std::vector<Function> list;
  };

  /// weight(t, μ) times a term that is free of both, and is a polynomial of degree two in the state.
  struct QuadraticPart {
    Expression weight;
    std::shared_ptr<Term> term;
  };

  virtual ~Term() = default;
  virtual Traits traits() const = 0;
  virtual void add_residual(double time, const Vector &sample, const ConstVectorRef &state, VectorRef result) = 0;
  /// A term that has no Picard matrix gives its derivative. The pattern of the entries does not depend on the state.
  virtual void add_jacobian(double time, const Vector &sample, const ConstVectorRef &state, Linearisation linearisation,
                            SparseMatrix &matrix) = 0;
  /// The same two for a term that stores.
  virtual void add_storage(const Rate & /*rate*/, const Vector & /*sample*/, VectorRef /*result*/) {}
  virtual void add_storage_jacobian(const Rate & /*rate*/, const Vector & /*sample*/, SparseMatrix & /*matrix*/) {}
  /// The term must outlive them. `at_nodes` is for a nodal term.
  virtual std::unique_ptr<Functions> functions(bool at_nodes) = 0;
  /// The same with the prescribed rows too, which a flux is made of.
  virtual std::unique_ptr<Functions> functions_of_all_rows() { return functions(false); }
  /// None unless the term is the sum of such parts.
  virtual std::vector<QuadraticPart> quadratic_parts() const { return {}; }
};

} // namespace dealrom
