#include "full/linear_solver.h"
#include "full/wide_operator.h"

#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/solver_gmres.h>

namespace dealrom {
namespace {

using Distributed = dealii::LinearAlgebra::distributed::Vector<double>;

Eigen::Map<Vector> view(Distributed &vector) {
  return {vector.begin(), static_cast<Index>(vector.locally_owned_size())};
}

template <typename Function>
struct Applied {
  void vmult(Distributed &result, const Distributed &source) const {
    view(result) = function(Vector::Map(source.begin(), static_cast<Index>(source.locally_owned_size())));
  }
  Function function;
};
template <typename Function>
Applied(Function) -> Applied<Function>;

/// CG or GMRES for S + A, where S is sparse and A is wide, with A⁻¹ ≈ R⁻¹ + L⁻¹ for its rough and smooth likenesses.
///
/// If S = s M and R = b M, that makes (S + A)⁻¹ ≈ (S + R)⁻¹ + β² (β S + L)⁻¹ with β = b / (s + b), which is the
/// preconditioner. A short time step makes β small, and the second part is then left out.
class WideSolver final : public SolverBackend {
public:
  WideSolver(const Vector &free, const SolverHints &hints)
      : free(free), symmetric(hints.symmetric), rough(free, inner(hints)), smooth(free, inner(hints)) {}

  bool prepare(const SparseMatrix &given, bool /*same_pattern*/) override {
    matrix = &given;
    const Layout &layout = *given.layout;
    SparseMatrix sparse(given.layout);
    sparse.entries = given.entries;
    SparseMatrix first(given.layout);
    SparseMatrix second(given.layout);
    for (const SparseMatrix::WidePart &part : given.wide) {
      first.add(part.factor, *part.rough);
      second.add(part.factor, *part.smooth);
    }
    const double b = layout.comm.dot(free, first * free);
    beta = b > 0 && layout.comm.any(second.entries.nonZeros() > 0)
               ? b / (b + std::abs(layout.comm.dot(free, sparse * free)))
               : 0;
    first.add(1, sparse);
    rough.set_matrix(std::move(first));
    if (beta > least_beta) {
      second.add(beta, sparse);
      smooth.set_matrix(std::move(second));
    }
    scales = given.unit_scales();

    dealii::IndexSet owned(layout.n_global());
    owned.add_range(layout.global_index(0), layout.global_index(0) + layout.n_owned());
    solution.reinit(owned, layout.comm.handle());
    right_side.reinit(solution);
    return true;
  }

  bool solve(MatrixRef block, double tolerance) override {
    for (Index j = 0; j < block.cols(); ++j) {
      view(right_side) = block.col(j).cwiseProduct(scales);
      const double norm = std::sqrt(matrix->layout->comm.sum(view(right_side).squaredNorm()));
      if (norm == 0 || !std::isfinite(norm))
        continue;
      right_side /= norm;
      if (!(symmetric && iterate<dealii::SolverCG<Distributed>>(tolerance)) &&
          !iterate<dealii::SolverGMRES<Distributed>>(std::max(tolerance, 1e-12),
                                                     dealii::SolverGMRES<Distributed>::AdditionalData(50, true)))
        return false;
      block.col(j) = norm * view(solution).cwiseProduct(scales);
    }
    return true;
  }

private:
  static constexpr double least_beta = 0.2;

  static SolverHints inner(SolverHints hints) {
    hints.n_solves = 10 * std::min(hints.n_solves, 1000);
    hints.increments = false;
    hints.preconditions = true;
    hints.tolerance = 1e-8;
    return hints;
  }

  template <typename Solver>
  bool iterate(double tolerance, const typename Solver::AdditionalData &data = typename Solver::AdditionalData()) {
    const Applied product{[&](const ConstVectorRef &x) {
      Vector y = Vector::Zero(x.size());
      matrix->add_product(x.cwiseProduct(scales), y, 1, true);
      return Vector(y.cwiseProduct(scales).cwiseProduct(free));
    }};
    const Applied preconditioner{[&](const ConstVectorRef &x) {
      Vector y = x.cwiseQuotient(scales);
      Vector z = beta * beta * y;
      rough.solve(y);
      if (beta > least_beta) {
        smooth.solve(z);
        y += z;
      }
      return Vector(y.cwiseQuotient(scales));
    }};
    solution = 0;
    dealii::SolverControl control(500, tolerance, false, false);
    try {
      Solver(control, vectors, data).solve(product, solution, right_side, preconditioner);
    } catch (const dealii::SolverControl::NoConvergence &) {
      return false;
    }
    return true;
  }

  Vector free, scales;
  bool symmetric;
  LinearSolver rough, smooth;
  double beta = 0;
  const SparseMatrix *matrix = nullptr;
  Distributed solution, right_side;
  /// deal.II's default pool is global, and would outlive the communicator.
  dealii::PrimitiveVectorMemory<Distributed> vectors;
};

} // namespace

std::unique_ptr<SolverBackend> make_wide_solver(const Vector &free, const SolverHints &hints) {
  return std::make_unique<WideSolver>(free, hints);
}

} // namespace dealrom
