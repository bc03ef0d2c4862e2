#include "online/dense_solvers.h"

#include <Eigen/IterativeLinearSolvers>
#include <Eigen/LU>

namespace dealrom {
namespace {

/// A factorisation that exists already, as Eigen's iterative solvers want it.
struct GivenPreconditioner : Eigen::IdentityPreconditioner {
  Vector solve(const Vector &b) const { return lu->solve(b); }
  const DenseLu *lu = nullptr;
};

} // namespace

struct DenseLu::Factors {
  explicit Factors(const ConstMatrixRef &matrix) : lu(matrix) {}
  Eigen::PartialPivLU<Matrix> lu;
};

void DenseLu::factorise(const ConstMatrixRef &matrix) {
  factors = matrix.size() > 0 ? std::make_shared<Factors>(matrix) : nullptr;
}

Vector DenseLu::solve(const ConstVectorRef &right_side) const {
  return factors ? Vector(factors->lu.solve(right_side)) : Vector(right_side);
}

std::optional<int> bicgstab(const Matrix &matrix, const DenseLu &preconditioner, double tolerance, Vector &b) {
  if (b.isZero(0))
    return 0;
  Eigen::BiCGSTAB<Matrix, GivenPreconditioner> solver;
  solver.preconditioner().lu = &preconditioner;
  solver.setTolerance(tolerance).setMaxIterations(200).compute(matrix);
  const Vector x = solver.solve(b);
  if (solver.info() != Eigen::Success || !x.allFinite())
    return std::nullopt;
  b = x;
  return static_cast<int>(solver.iterations());
}

void add_dense_product(MatrixRef result, const ConstMatrixRef &a, const ConstMatrixRef &b) {
  if (a.cols() == 1)
    result.noalias() += a.col(0) * b.row(0);
  else
    result.noalias() += a * b;
}

} // namespace dealrom
