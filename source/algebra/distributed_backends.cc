#include "algebra/krylov_solver.h"
#include "algebra/solver_backend.h"

#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/solver_gmres.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_solver.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>

#include <list>

namespace dealrom {
namespace {

namespace Trilinos = dealii::TrilinosWrappers;
using Distributed = dealii::LinearAlgebra::distributed::Vector<double>;

Eigen::Map<Vector> view(Distributed &vector) {
  return {vector.begin(), static_cast<Index>(vector.locally_owned_size())};
}

dealii::IndexSet owned_set(const Layout &layout) {
  dealii::IndexSet owned(layout.n_global());
  owned.add_range(layout.first_owned(), layout.first_owned() + layout.n_owned());
  return owned;
}

/// A right side and its solution.
struct VectorPair {
  void reinit(const Layout &layout) {
    solution.reinit(owned_set(layout), layout.comm.handle());
    right_side.reinit(solution);
  }
  Distributed right_side, solution;
};

/// A copy of the entries whose row and column `keep` accepts. `number` gives their global indices in `target`.
template <typename Filter, typename Number>
std::unique_ptr<Trilinos::SparseMatrix> distributed_copy(const SparseMatrix &matrix, const Filter &keep,
                                                         const Layout &target, const Number &number) {
  std::vector<unsigned> lengths(target.n_owned());
  for_each_entry(matrix.entries, [&](int row, int column, double) {
    if (keep(row, column))
      ++lengths[number(row) - target.first_owned()];
  });
  auto result = std::make_unique<Trilinos::SparseMatrix>(owned_set(target), target.comm.handle(), lengths);
  std::vector<dealii::types::global_dof_index> columns;
  std::vector<double> values;
  for (int row = 0; row < matrix.entries.rows(); ++row) {
    columns.clear();
    values.clear();
    for (Csr::InnerIterator entry(matrix.entries, row); entry; ++entry)
      if (keep(row, entry.index())) {
        columns.push_back(number(entry.index()));
        values.push_back(entry.value());
      }
    if (!columns.empty())
      result->set(number(row), columns.size(), columns.data(), values.data(), false);
  }
  result->compress(dealii::VectorOperation::insert);
  return result;
}

template <typename Filter>
std::unique_ptr<Trilinos::SparseMatrix> distributed_copy(const SparseMatrix &matrix, const Filter &keep) {
  return distributed_copy(matrix, keep, *matrix.layout, [&](int local) { return matrix.layout->global_index(local); });
}

class DistributedLu final : public SolverBackend {
public:
  bool prepare(const SparseMatrix &matrix, bool same_pattern) override {
    layout = matrix.layout;
    solver.reset();
    operand = distributed_copy(matrix, [](int, int) { return true; });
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
        by_nodes(matrix.layout->comm, static_cast<int>(solid.vectors->rows()), {}), motions(*solid.vectors) {
    Vector owned = Vector::Constant(matrix.layout->n_owned(), -1);
    for (Index i = 0; i < motions.rows(); ++i) {
      const Index place = i % n_nodes * n_components + i / n_nodes;
      owned[first + i] = static_cast<double>(by_nodes.first_owned() + place);
      motions.row(place) = solid.vectors->row(i);
    }
    const Eigen::VectorXi numbers = matrix.layout->with_ghosts(owned).cast<int>();
    copy = distributed_copy(
        matrix, [&](int row, int column) { return numbers[row] >= 0 && numbers[column] >= 0; }, by_nodes,
        [&](int local) { return numbers[local]; });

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
    vectors.reinit(by_nodes);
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
  Index first;
  int n_components;
  Index n_nodes;
  Layout by_nodes;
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
      uncoupled = distributed_copy(unscaled, [&](int row, int column) {
        return row == column || (is_scalar[row] > 0 && layout.component(row) == layout.component(column));
      });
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

KrylovSolver::KrylovSolver(const Layout &layout) : comm(layout.comm), work(std::make_unique<Work>()) {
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
      !work->iterate<Gmres>(matrix, preconditioner, std::max(tolerance, 1e-12), Gmres::AdditionalData(50, true)))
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
