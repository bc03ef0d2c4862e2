#include "full/solver_backend.h"

#include <Amesos_Mumps.h>
#include <AztecOO.h>
#include <Epetra_CrsMatrix.h>
#include <Epetra_LinearProblem.h>
#include <Epetra_Map.h>
#include <Epetra_Vector.h>
#include <Teuchos_ParameterList.hpp>
#include <ml_MultiLevelPreconditioner.h>

namespace dealrom {
namespace {

/// A copy for Trilinos, of the entries whose row and column `keep` accepts.
template <typename Filter>
std::unique_ptr<Epetra_CrsMatrix> to_epetra(const SparseMatrix &matrix, const Filter &keep) {
  const Layout &layout = *matrix.layout;
  std::vector<int> lengths(layout.n_owned() + 1);
  for_each_entry(matrix.entries, [&](int row, int column, double) { lengths[row] += keep(row, column) ? 1 : 0; });
  auto result =
      std::make_unique<Epetra_CrsMatrix>(Copy, layout.owned_map(), layout.relevant_map(), lengths.data(), true);
  std::vector<int> columns;
  std::vector<double> values;
  for (int row = 0; row < layout.n_owned(); ++row) {
    columns.clear();
    values.clear();
    for (Csr::InnerIterator entry(matrix.entries, row); entry; ++entry)
      if (keep(row, entry.index())) {
        columns.push_back(entry.index());
        values.push_back(entry.value());
      }
    result->InsertMyValues(row, count(columns), values.data(), columns.data());
  }
  result->FillComplete();
  return result;
}

std::unique_ptr<Epetra_CrsMatrix> to_epetra(const SparseMatrix &matrix) {
  return to_epetra(matrix, [](int, int) { return true; });
}

class Mumps final : public SolverBackend {
public:
  explicit Mumps(bool diagonal_pivots) : diagonal_pivots(diagonal_pivots) {}

  bool prepare(const SparseMatrix &matrix, bool same_pattern) override {
    layout = matrix.layout;
    if (!same_pattern)
      solver.reset();
    std::unique_ptr<Epetra_CrsMatrix> copy = to_epetra(matrix);
    if (solver)
      *operand = *copy;
    else {
      operand = std::move(copy);
      problem.SetOperator(operand.get());
      solver = std::make_unique<Amesos_Mumps>(problem);
      Teuchos::ParameterList options;
      options.set("MaxProcs", -3); // All ranks.
      options.set("OutputLevel", 0);
      solver->SetParameters(options);
      solver->SetICNTL(14, 60); // Percent of extra work space, for pivoting.
      if (diagonal_pivots)
        solver->SetCNTL(1, 0);
      if (layout->comm.any(solver->SymbolicFactorization() != 0))
        return false;
    }
    return !layout->comm.any(solver->NumericFactorization() != 0);
  }

  bool solve(MatrixRef block, double /*tolerance*/) override {
    const int stride = static_cast<int>(block.outerStride());
    const int n = static_cast<int>(block.cols());
    Epetra_MultiVector b(Copy, layout->owned_map(), block.data(), stride, n);
    Epetra_MultiVector x(View, layout->owned_map(), block.data(), stride, n);
    problem.SetRHS(&b);
    problem.SetLHS(&x);
    return !layout->comm.any(solver->Solve() != 0);
  }

private:
  bool diagonal_pivots;
  std::shared_ptr<const Layout> layout;
  std::unique_ptr<Epetra_CrsMatrix> operand;
  Epetra_LinearProblem problem;
  std::unique_ptr<Amesos_Mumps> solver;
};

/// CG or GMRES with smoothed aggregation. The hierarchy leaves out the coupling between fields, so that no aggregate
/// mixes them.
class Multigrid final : public SolverBackend {
public:
  explicit Multigrid(bool symmetric) : symmetric(symmetric) {}

  bool prepare(const SparseMatrix &matrix, bool /*same_pattern*/) override {
    hierarchy.reset();
    layout = matrix.layout;
    operand = to_epetra(matrix);
    const auto within_field = [&](int row, int column) { return layout->component(row) == layout->component(column); };
    bool coupled = false;
    for_each_entry(matrix.entries,
                   [&](int row, int column, double) { coupled = coupled || !within_field(row, column); });
    uncoupled = layout->comm.any(coupled) ? to_epetra(matrix, within_field) : nullptr;

    Teuchos::ParameterList options;
    ML_Epetra::SetDefaults("SA", options);
    options.set("ML output", 0);
    options.set("aggregation: type", "Uncoupled");
    options.set("aggregation: threshold", 1e-4);
    options.set("smoother: type", "ML symmetric Gauss-Seidel");
    options.set("smoother: sweeps", 1);
    options.set("coarse: max size", 1000);
    options.set("initialize random seed", true);
    if (!symmetric)
      options.set("aggregation: damping factor", 0.0);
    hierarchy = std::make_unique<ML_Epetra::MultiLevelPreconditioner>(uncoupled ? *uncoupled : *operand, options);
    return true;
  }

  bool solve(MatrixRef block, double tolerance) override {
    constexpr int max_iterations = 500;
    for (Index j = 0; j < block.cols(); ++j) {
      const double norm = std::sqrt(layout->comm.dot(block.col(j), block.col(j)));
      if (norm == 0 || !std::isfinite(norm))
        continue;
      block.col(j) /= norm;
      Epetra_Vector b(Copy, layout->owned_map(), block.col(j).data());
      Epetra_Vector x(View, layout->owned_map(), block.col(j).data());
      x.PutScalar(0);
      AztecOO solver(static_cast<Epetra_Operator *>(operand.get()), &x, &b);
      solver.SetPrecOperator(hierarchy.get());
      solver.SetAztecOption(AZ_solver, symmetric ? AZ_cg : AZ_gmres);
      solver.SetAztecOption(AZ_kspace, 40);
      solver.SetAztecOption(AZ_output, AZ_none);
      solver.SetAztecOption(AZ_diagnostics, AZ_none);
      solver.Iterate(max_iterations, tolerance);
      // Rounding may keep the true residual above a very small tolerance.
      if (!(solver.TrueResidual() <= std::max(10 * tolerance, 1e-8)))
        return false;
      block.col(j) *= norm;
    }
    return true;
  }

private:
  bool symmetric;
  std::shared_ptr<const Layout> layout;
  std::unique_ptr<Epetra_CrsMatrix> operand, uncoupled;
  std::unique_ptr<ML_Epetra::MultiLevelPreconditioner> hierarchy;
};

} // namespace

std::unique_ptr<SolverBackend> make_mumps(bool diagonal_pivots) {
  return std::make_unique<Mumps>(diagonal_pivots);
}
std::unique_ptr<SolverBackend> make_multigrid(bool symmetric) {
  return std::make_unique<Multigrid>(symmetric);
}

} // namespace dealrom
