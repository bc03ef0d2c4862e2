#include "algebra/krylov_solver.h"
#include "algebra/solver_backend.h"
#include "algebra/trilinos_copy.h"

#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/solver_gmres.h>
#include <deal.II/lac/trilinos_solver.h>

#include <list>

namespace dealrom {
namespace {

class DistributedLu final : public SolverBackend {
public:
  bool prepare(const SparseMatrix &matrix, bool same_pattern) override {
    layout = matrix.layout;
    solver.reset();
    operand = distributed_copy(matrix);
    if (!same_pattern)
      vectors.reinit(*layout);
    solver.emplace(control, Trilinos::SolverDirect::AdditionalData(false, "Amesos_Mumps"));
    return succeeds([&] { solver->initialize(*operand); });
  }

  bool solve(MatrixRef block, double /*tolerance*/) override {
    for (auto column : block.colwise()) {
      view(vectors.right_side) = column;
      if (!succeeds([&] { solver->solve(vectors.solution, vectors.right_side); }))
        return false;
      column = view(vectors.solution);
    }
    return true;
  }

private:
  template <typename Action>
  bool succeeds(const Action &action) const {
    bool failed = false;
    try {
      action();
    } catch (const Trilinos::SolverDirect::ExcTrilinosError &) {
      failed = true;
    }
    return !layout->comm.any(failed);
  }

  std::shared_ptr<const Layout> layout;
  dealii::SolverControl control{1, 0, false, false};
  std::unique_ptr<Trilinos::SparseMatrix> operand;
  std::optional<Trilinos::SolverDirect> solver;
  VectorPair vectors;
};

/// Smoothed aggregation for a solid's rows. An aggregate has all components of its nodes, and keeps the rigid motions,
/// without which bending would be lost on the coarse levels.
class SolidHierarchy {
public:
  SolidHierarchy(const SparseMatrix &matrix, const RigidMotions &solid)
      : first(solid.first), n_components(solid.n_components), n_nodes(solid.vectors->rows() / n_components),
        by_nodes(*matrix.layout, first, places()), motions(*solid.vectors) {
    motions(places().cast<int>().eval(), Eigen::all) = *solid.vectors;
    copy = distributed_copy(matrix.entries, by_nodes, by_nodes);
    // deal.II 9.4 has no entry of its own for modes that are not constant.
    Teuchos::ParameterList settings;
    settings.set("ML output", 0);
    settings.set("PDE equations", n_components);
    settings.set("aggregation: type", "Uncoupled");
    settings.set("smoother: type", "ML symmetric Gauss-Seidel");
    settings.set("smoother: sweeps", 1);
    settings.set("coarse: type", "Amesos-KLU");
    settings.set("coarse: max size", 2000);
    settings.set("null space: type", "pre-computed");
    settings.set("null space: dimension", static_cast<int>(motions.cols()));
    // A rank without nodes must still name some memory.
    if (motions.size() == 0)
      motions.setZero(1, motions.cols());
    settings.set("null space: vectors", motions.data());
    hierarchy.initialize(*copy, settings);
    vectors.reinit(by_nodes.layout);
  }

  /// Sets its own rows of `result`.
  void cycle(const ConstVectorRef &right_side, VectorRef result) {
    view(vectors.right_side).reshaped(n_components, n_nodes) =
        Matrix::Map(right_side.data() + first, n_nodes, n_components).transpose();
    hierarchy.vmult(vectors.solution, vectors.right_side);
    Matrix::Map(result.data() + first, n_nodes, n_components) =
        Matrix::Map(vectors.solution.begin(), n_components, n_nodes).transpose();
  }

private:
  /// Of each row, when the components of a node stand together.
  Vector places() const {
    return Vector::NullaryExpr(n_nodes * n_components, [&](Index i) {
      const Index place = i % n_nodes * n_components + i / n_nodes;
      return static_cast<double>(place);
    });
  }

  Index first;
  int n_components;
  Index n_nodes;
  Renumbering by_nodes;
  Matrix motions;
  std::unique_ptr<Trilinos::SparseMatrix> copy;
  Trilinos::PreconditionAMG hierarchy;
  VectorPair vectors;
};

/// CG or GMRES with smoothed aggregation. Each solid has a hierarchy of its own. That of the other components leaves
/// out the coupling between them, so that no aggregate mixes them.
class Multigrid final : public SolverBackend {
public:
  Multigrid(bool symmetric, const Vector &scales, std::vector<RigidMotions> solids)
      : symmetric(symmetric), scales(scales), solids(std::move(solids)) {}

  bool prepare(const SparseMatrix &given, bool /*same_pattern*/) override {
    matrix = &given;
    const Layout &layout = *given.layout;
    hierarchy.reset();
    // Aggregation counts on constants being smooth, which they are only before the matrix is scaled.
    unscaling = (scales.array() != 0).select(scales.cwiseInverse(), 1);
    SparseMatrix unscaled = given;
    const Vector all = layout.with_ghosts(unscaling);
    for_each_entry(unscaled.entries, [&](int row, int column, double &value) { value *= all[row] * all[column]; });
    of_solids.clear();
    Vector is_scalar = Vector::Ones(layout.n_owned());
    for (const RigidMotions &solid : solids) {
      of_solids.emplace_back(unscaled, solid);
      is_scalar.segment(solid.first, solid.vectors->rows()).setZero();
    }
    if (layout.comm.largest(is_scalar) > 0) {
      unscaled.entries.prune([&](int row, int column, double) {
        return row == column || (is_scalar[row] > 0 && layout.component(row) == layout.component(column));
      });
      uncoupled = distributed_copy(unscaled);
      Trilinos::PreconditionAMG::AdditionalData data;
      data.elliptic = symmetric || !solids.empty() || is_nearly_symmetric(given);
      data.higher_order_elements = true;
      data.smoother_sweeps = 1;
      data.smoother_type = "ML symmetric Gauss-Seidel";
      hierarchy.emplace().initialize(*uncoupled, data);
    }
    if (!krylov) {
      krylov.emplace(layout);
      vectors.reinit(layout);
    }
    return true;
  }

  bool solve(MatrixRef block, double tolerance) override {
    const auto multiply = [&](const ConstVectorRef &x, VectorRef y) {
      y.setZero();
      matrix->add_product(x, y);
    };
    const auto cycle = [&](const ConstVectorRef &x, VectorRef y) {
      ++n_cycles;
      view(vectors.right_side) = x.cwiseProduct(unscaling);
      if (hierarchy)
        hierarchy->vmult(vectors.solution, vectors.right_side);
      for (SolidHierarchy &solid : of_solids)
        solid.cycle(view(vectors.right_side), view(vectors.solution));
      y = view(vectors.solution).cwiseProduct(unscaling);
    };
    const Communicator &comm = matrix->layout->comm;
    for (auto column : block.colwise()) {
      Vector residual = column;
      const double square = comm.dot(residual, residual);
      if (!krylov->solve(multiply, cycle, symmetric, tolerance, column))
        return false;
      // Rounding may keep the true residual above a very small tolerance.
      matrix->add_product(column, residual, -1);
      if (std::isfinite(square) &&
          !(comm.dot(residual, residual) <= std::pow(std::max(10 * tolerance, 1e-8), 2) * square))
        return false;
    }
    return true;
  }

private:
  /// As the Jacobian of a conductivity that depends on the temperature is. Its aggregates are then best smoothed.
  static bool is_nearly_symmetric(const SparseMatrix &given) {
    constexpr double skew_share = 0.03;
    const Layout &layout = *given.layout;
    const Vector probe = layout.random_vectors(1);
    const Vector image = given.entries * layout.with_ghosts(probe);
    const Vector skew = image - layout.add_ghosts(given.entries.transpose() * probe);
    return layout.comm.dot(skew, skew) <= skew_share * skew_share * layout.comm.dot(image, image);
  }

  bool symmetric;
  const Vector &scales;
  const std::vector<RigidMotions> solids;
  std::list<SolidHierarchy> of_solids;
  Vector unscaling;
  const SparseMatrix *matrix = nullptr;
  std::unique_ptr<Trilinos::SparseMatrix> uncoupled;
  std::optional<Trilinos::PreconditionAMG> hierarchy;
  std::optional<KrylovSolver> krylov;
  VectorPair vectors;
};

} // namespace

struct KrylovSolver::Work {
  Distributed right_side, solution;

  struct Applied {
    void vmult(Distributed &result, const Distributed &source) const {
      function(Vector::Map(source.begin(), static_cast<Index>(source.locally_owned_size())), view(result));
    }
    const Operator &function;
  };

  template <typename Solver>
  bool iterate(const Operator &matrix, const Operator &preconditioner, double tolerance,
               const typename Solver::AdditionalData &data) {
    constexpr int max_iterations = 500;
    solution = 0;
    dealii::SolverControl control(max_iterations, tolerance, false, false);
    try {
      Solver(control, vectors, data).solve(Applied{matrix}, solution, right_side, Applied{preconditioner});
    } catch (const dealii::SolverControl::NoConvergence &) {
      return false;
    }
    return true;
  }

  /// deal.II's default pool is global, and would outlive the communicator.
  dealii::PrimitiveVectorMemory<Distributed> vectors;
};

KrylovSolver::KrylovSolver(const Layout &layout, int restart)
    : comm(layout.comm), restart(restart), work(std::make_unique<Work>()) {
  work->solution.reinit(owned_set(layout), layout.comm.handle());
  work->right_side.reinit(work->solution);
}

KrylovSolver::~KrylovSolver() = default;

bool KrylovSolver::solve(const Operator &matrix, const Operator &preconditioner, bool symmetric, double tolerance,
                         VectorRef b) {
  using Cg = dealii::SolverCG<Distributed>;
  using Gmres = dealii::SolverGMRES<Distributed>;
  const double norm = std::sqrt(comm.dot(b, b));
  if (norm == 0 || !std::isfinite(norm))
    return true;
  view(work->right_side) = b / norm;
  if (!(symmetric && work->iterate<Cg>(matrix, preconditioner, tolerance, Cg::AdditionalData())) &&
      !work->iterate<Gmres>(matrix, preconditioner, std::max(tolerance, 1e-12), Gmres::AdditionalData(restart, true)))
    return false;
  b = norm * view(work->solution);
  return true;
}

std::unique_ptr<SolverBackend> make_distributed_lu() {
  return std::make_unique<DistributedLu>();
}
std::unique_ptr<SolverBackend> make_multigrid(bool symmetric, const Vector &scales, std::vector<RigidMotions> solids) {
  return std::make_unique<Multigrid>(symmetric, scales, std::move(solids));
}

} // namespace dealrom
