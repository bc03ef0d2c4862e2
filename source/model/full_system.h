#pragma once

#include "core/system.h"
#include "model/multiplier.h"

namespace dealrom {

/// A full model at one sample, for Newton's method and the time schemes. Sums of terms and factorisations are kept for
/// as long as the weights that they were made with hold, from one sample to the next too.
class FullSystem final : public System {
public:
  /// A steady flow has a mass matrix only `with_rates`.
  explicit FullSystem(const FullModel &model, bool with_rates = false);

  /// It restores the load, and the nonlinear terms' full strength.
  void set_sample(const Vector &values);
  /// Leaves the load out until the next sample.
  void drop_load() {
    has_load = false;
    multiplier->set_terms(stiffness.diagonal(), Vector::Zero(size()));
  }
  /// Frees the factorisations.
  void release_solvers() { solvers = {}; }

  Index size() const override { return model.size(); }
  Traits traits() const override;
  Vector multiplier_entries() const override;
  /// The first part is a flow that no other field acts on.
  void choose_part(Part chosen) override { part = chosen; }
  void initial_state(VectorRef state) override;
  void initial_rate(VectorRef rate) override;
  void prescribe(double time, VectorRef state) override;
  void set_homotopy(const Homotopy &chosen) override { homotopy = chosen; }
  void evaluate(double time, const ConstVectorRef &state, VectorRef result) override;
  void add_mass(const ConstVectorRef &vector, VectorRef result) override;
  void add_inertia(const ConstVectorRef &vector, VectorRef result) override { inertia.add_product(vector, result); }
  void add_storage(const Rate &rate, VectorRef result) override;
  double dot(const ConstVectorRef &a, const ConstVectorRef &b) const override { return model.comm().dot(a, b); }
  void linearise(double time, const ConstVectorRef &state, const Shifts &shifts) override;
  void solve(VectorRef vector) override;
  void solve(VectorRef real, VectorRef imaginary) override;
  double relative_size(const ConstVectorRef &change, const ConstVectorRef &state) override;
  void take_step(double time, double length, VectorRef state) override {
    model.own_solver(sample, time, length, state);
  }

  /// Of a steady model: G in the free rows, and zero in the others.
  Vector residual(const ConstVectorRef &state);
  /// Its length, divided by that of the linear part's right side with the prescribed values.
  double indicator(const ConstVectorRef &residual);
  /// The multiplier that balances the whole load, if one does. Such a load is best dropped, because its rounding errors
  /// alone would stir a large tank of water.
  std::optional<Vector> balancing_state();

  bool uses_own_solver; ///< Where the model has one.
  std::optional<Multiplier> multiplier;
  /// Of a steady model with two parts: the parameters that the first depends on, and its last solution.
  std::optional<std::pair<Vector, Vector>> solved_part;
  const Vector &parameters() const { return sample; }
  /// Of multigrid, in all solves with the present part so far.
  long n_cycles() const { return solvers[static_cast<int>(part)].real.solver->n_cycles(); }

private:
  /// Σ weights[q] · terms[q]. One term is used where it lies. So are those of a plain saddle point, whose training
  /// takes only a few products at each of many samples.
  class Sum {
  public:
    Sum(const FullModel &model, const std::vector<FullTerm> &terms);
    void set(double time, const Vector &sample);
    void add_product(const ConstVectorRef &vector, VectorRef &result) const;
    void add_to(SparseMatrix &matrix, double factor) const;
    /// Of a saddle point: that of the symmetric terms, with each likeness for the term that it stands for.
    Vector diagonal() const;
    Vector weights;

  private:
    const std::vector<FullTerm> &terms;
    const bool is_summed;
    Evaluator evaluator;
    SparseMatrix total;
    Matrix diagonals;
  };

  struct Solver {
    std::unique_ptr<LinearSolver> solver;
    Vector made_with; ///< The shift and the weights.
    bool symmetric = false;
  };
  struct Solvers {
    Solver real, complex;
  };
  bool is_in_part(const Term &term) const;
  Vector free_in_part() const;
  /// The factor of a likeness, which takes the place of a nonlinear term as far as that is weakened.
  double stand_in(const FullTerm &term) const;
  void linearise_complex(double time, const ConstVectorRef &state, std::complex<double> shift, SparseMatrix real);
  static void set_matrix(Solver &target, SparseMatrix &matrix);
  bool is_current(Solver &solver, std::complex<double> shift) const;
  SolverHints hints() const;
  SparseMatrix jacobian_at(double time, const ConstVectorRef &state);
  /// Adds the mass matrix times the last factor of a rate, and the storing terms' Jacobian.
  void add_mass_matrix(const Rate &rate, SparseMatrix &matrix) const;

  const FullModel &model;
  Vector sample;
  /// A steady nonlinear model has the L2 product for its mass matrix, so that it can be stepped in pseudo-time.
  std::vector<FullTerm> pseudo_mass;
  Sum inertia, mass, stiffness;
  Evaluator load_weights, boundary_weights;
  std::array<Solvers, 3> solvers; ///< For each part.
  Part part = Part::both;
  std::shared_ptr<const Layout> doubled;
  Homotopy homotopy;
  bool has_load = true;
  bool load_drives_state = false; ///< At some earlier sample.
  /// Of a plain saddle point: the linear terms. They store every entry of a Jacobian, so that its pattern is
  /// analysed once.
  SparseMatrix linear_part;
  bool has_linear_part = false;
};

} // namespace dealrom
