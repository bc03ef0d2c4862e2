#include "algebra/krylov_solver.h"
#include "algebra/linear_solver.h"
#include "algebra/wide_operator.h"

namespace dealrom {
namespace {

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

    if (!krylov)
      krylov.emplace(layout);
    return true;
  }

  bool solve(MatrixRef block, double tolerance) override {
    const auto multiply = [&](const ConstVectorRef &x, VectorRef y) {
      y.setZero();
      matrix->add_product(x.cwiseProduct(scales), y, 1, true);
      y.array() *= scales.array() * free.array();
    };
    const auto precondition = [&](const ConstVectorRef &x, VectorRef y) {
      y = x.cwiseQuotient(scales);
      Vector z = beta * beta * y;
      rough.solve(y);
      if (beta > least_beta) {
        smooth.solve(z);
        y += z;
      }
      y.array() /= scales.array();
    };
    for (auto column : block.colwise()) {
      column.array() *= scales.array();
      if (!krylov->solve(multiply, precondition, symmetric, tolerance, column))
        return false;
      column.array() *= scales.array();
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

  Vector free, scales;
  bool symmetric;
  LinearSolver rough, smooth;
  double beta = 0;
  const SparseMatrix *matrix = nullptr;
  std::optional<KrylovSolver> krylov;
};

} // namespace

std::unique_ptr<SolverBackend> make_wide_solver(const Vector &free, const SolverHints &hints) {
  return std::make_unique<WideSolver>(free, hints);
}

} // namespace dealrom
