#pragma once

#include "core/system.h"
#include "model/full_model.h"

namespace dealrom {

/// A full model at one sample, for Newton's method and the time schemes. Sums of terms and factorisations are kept for
/// as long as the weights that they were made with hold, from one sample to the next too.
class FullSystem final : public System {
public:
  explicit FullSystem(const FullModel &model);

  void set_sample(const Vector &values);
  /// Frees the factorisations.
  void release_solvers() {
    real_solver = {};
    complex_solver = {};
  }

  Index size() const override { return model.size(); }
  Traits traits() const override;
  void initial_state(VectorRef state) override;
  void prescribe(double time, VectorRef state) override;
  void evaluate(double time, const ConstVectorRef &state, VectorRef result) override;
  void add_mass(const ConstVectorRef &vector, VectorRef result) override;
  void linearise(double time, const ConstVectorRef &state, const Shifts &shifts) override;
  void solve(VectorRef vector) override;
  void solve(VectorRef real, VectorRef imaginary) override;
  double relative_size(const ConstVectorRef &change, const ConstVectorRef &state) override;

private:
  /// Σ weights[q] · terms[q]. One term is used where it lies.
  class Sum {
  public:
    Sum(const FullModel &model, const std::vector<FullTerm> &terms);
    void set(double time, const Vector &sample);
    void add_product(const ConstVectorRef &vector, VectorRef &result) const;
    void add_to(SparseMatrix &matrix, double factor) const;
    Vector weights;

  private:
    const std::vector<FullTerm> &terms;
    Evaluator evaluator;
    SparseMatrix total;
  };

  struct Solver {
    std::unique_ptr<LinearSolver> solver;
    Vector made_with; ///< The shift and the weights.
  };
  bool is_current(Solver &solver, std::complex<double> shift) const;
  SolverHints hints() const;

  const FullModel &model;
  Vector sample;
  /// A steady nonlinear model has the L2 product for its mass matrix, so that it can be stepped in pseudo-time.
  std::vector<FullTerm> pseudo_mass;
  Sum mass, stiffness;
  Evaluator load_weights, boundary_weights;
  Solver real_solver, complex_solver;
  std::shared_ptr<const Layout> doubled;
};

} // namespace dealrom
