// GMRES with a block triangular preconditioner, for the saddle points of flows. doc/flow.md describes it.
#include "algebra/krylov_solver.h"
#include "algebra/solver_backend.h"
#include "algebra/trilinos_copy.h"

namespace dealrom {
namespace {

/// One cycle of smoothed aggregation, for a range of entries.
class RangeCycle {
public:
  RangeCycle(std::unique_ptr<Trilinos::SparseMatrix> given, const Layout &layout, bool is_symmetric)
      : matrix(std::move(given)) {
    Teuchos::ParameterList settings;
    settings.set("ML output", 0);
    settings.set("aggregation: type", "Uncoupled");
    settings.set("aggregation: threshold", 0.02);
    settings.set("eigen-analysis: type", is_symmetric ? "cg" : "power-method");
    settings.set("smoother: type", "ML symmetric Gauss-Seidel");
    settings.set("smoother: sweeps", 1);
    settings.set("coarse: type", "Amesos-KLU");
    settings.set("coarse: max size", 2000);
    hierarchy.initialize(*matrix, settings);
    vectors.reinit(layout);
  }

  Vector operator()(const ConstVectorRef &right_side) {
    view(vectors.right_side) = right_side;
    hierarchy.vmult(vectors.solution, vectors.right_side);
    return view(vectors.solution);
  }

private:
  std::unique_ptr<Trilinos::SparseMatrix> matrix;
  Trilinos::PreconditionAMG hierarchy;
  VectorPair vectors;
};

class BlockSolver final : public SolverBackend {
public:
  BlockSolver(const Vector &scales, std::shared_ptr<const SaddleBlocks> blocks)
      : scales(scales), blocks(std::move(blocks)), first(this->blocks->first_partner),
        n_primal(this->blocks->first_multiplier), n_nodes(scales.size() - n_primal) {}

  bool prepare(const SparseMatrix &given, bool /*same_pattern*/) override {
    matrix = &given;
    const Layout &layout = *given.layout;
    for (auto *cycle : {&of_others, &of_partner, &of_laplacian})
      cycle->reset();
    unscaling = (scales.array() != 0).select(scales.cwiseInverse(), 1);
    const Renumbering others(layout, 0, first);
    const Renumbering partner(layout, first, n_primal - first);
    const Renumbering multiplier(layout, n_primal, n_nodes);
    SparseMatrix uncoupled = entries_where(
        [&](int row, int column) { return row < n_primal && layout.component(row) == layout.component(column); });
    split_off_transport(uncoupled);
    const auto has_unknowns = [&](const Renumbering &range) {
      return layout.comm.largest_magnitude(scales.segment(range.first, range.layout.n_owned())) > 0;
    };
    if (has_unknowns(others))
      of_others.emplace(distributed_copy(uncoupled.entries, others, others), others.layout, false);
    if (has_unknowns(partner)) {
      of_partner.emplace(distributed_copy(uncoupled.entries, partner, partner), partner.layout, false);
      coupling = entries_where([&](int row, int column) {
        return row < n_primal ? row >= first && multiplier.numbers[column] >= 0 : partner.numbers[column] >= 0;
      });
      prepare_complement(multiplier);
    }
    if (!krylov)
      krylov.emplace(layout, restart);
    return true;
  }

  bool solve(MatrixRef block, double tolerance) override {
    // The multiplier's rows have been scaled by their regularisation, and would outweigh the others.
    Vector weights = Vector::Ones(scales.size());
    weights.tail(n_nodes).setConstant(std::sqrt(SaddleBlocks::regularisation));
    const auto multiply = [&](const ConstVectorRef &x, VectorRef y) {
      y.setZero();
      matrix->add_product(x, y);
      y.array() *= weights.array();
    };
    const auto cycle = [&](const ConstVectorRef &x, VectorRef y) { precondition(x.cwiseQuotient(weights), y); };
    for (auto column : block.colwise()) {
      column.array() *= weights.array();
      if (!krylov->solve(multiply, cycle, false, tolerance, column))
        return false;
    }
    return true;
  }

private:
  static constexpr int restart = 120;

  /// As they were before the matrix was scaled.
  template <typename Filter>
  SparseMatrix entries_where(const Filter &keep) const {
    const Vector factors = matrix->layout->with_ghosts(unscaling);
    SparseMatrix result(matrix->layout);
    Index n = 0;
    for_each_entry(matrix->entries, [&](int row, int column, double) { n += keep(row, column) ? 1 : 0; });
    result.entries.reserve(n);
    for (int row = 0; row < matrix->entries.rows(); ++row) {
      result.entries.startVec(row);
      for (Csr::InnerIterator entry(matrix->entries, row); entry; ++entry)
        if (keep(row, entry.index()))
          result.entries.insertBack(row, entry.index()) = entry.value() * factors[row] * factors[entry.index()];
    }
    result.entries.finalize();
    return result;
  }

  /// Keeps the skew part of a matrix as its `transport`. Where that outweighs the rest, the matrix gets the diffusion
  /// of upwinding, without which its smoothers diverge.
  void split_off_transport(SparseMatrix &uncoupled) {
    transport = uncoupled;
    transport.add(-1, uncoupled.transposed());
    transport.entries.coeffs() /= 2;
    SparseMatrix upwinding = transport;
    Vector diagonal = Vector::Zero(scales.size());
    for_each_entry(upwinding.entries, [&](int row, int column, double &value) {
      value = -std::max(0.0, std::abs(value) - std::abs(uncoupled.entries.coeff(row, column) - value));
      diagonal[row] -= value;
    });
    uncoupled.add(1, upwinding);
    uncoupled.add(1, SparseMatrix::diagonal_matrix(matrix->layout, diagonal));
    transport.entries.prune([&](Index row, Index, double) { return row >= first; });
    transport.add(1, SparseMatrix::diagonal_matrix(matrix->layout, blocks->rates));
  }

  /// The Laplacian is B D⁻¹ Bᵀ, with the constraint B and the diagonal D of the partner's mass matrix.
  void prepare_complement(const Renumbering &multiplier) {
    const Layout &layout = *matrix->layout;
    const Vector masses = layout.with_ghosts(blocks->masses);
    // The product gets a diagonal of its own too, for an open constant and for nodes without an equation.
    Vector own = Vector::Zero(scales.size());
    for_each_entry(coupling.entries, [&](int row, int column, double value) {
      own[row] += row < n_primal ? 0 : SaddleBlocks::regularisation * value * value / masses[column];
    });
    own.tail(n_nodes) = (own.tail(n_nodes).array() > 0).select(own.tail(n_nodes), 1);
    SparseMatrix left = coupling;
    left.add(1, SparseMatrix::diagonal_matrix(matrix->layout, own));
    SparseMatrix right = left;
    for_each_entry(right.entries,
                   [&](int row, int, double &value) { value = row < n_primal ? value / masses[row] : 1; });
    const Renumbering all(layout, 0, layout.n_owned());
    auto laplacian = std::make_unique<Trilinos::SparseMatrix>();
    distributed_copy(left.entries, multiplier, all)
        ->mmult(*laplacian, *distributed_copy(right.entries, all, multiplier));
    of_laplacian.emplace(std::move(laplacian), multiplier.layout, true);
    if (!of_mass)
      of_mass.emplace(distributed_copy(*blocks->multiplier_mass), multiplier.layout, true);
    roots = (scales.tail(n_nodes).array() != 0).select(blocks->viscosities.cwiseSqrt(), 0);
  }

  /// Roughly the inverse of the Schur complement: the mass matrix for the viscous terms, and the least-squares
  /// commutator for the others.
  Vector invert_complement(const Vector &residual) {
    Vector whole = Vector::Zero(scales.size());
    whole.tail(n_nodes) = (*of_laplacian)(residual);
    whole = (transport * (coupling * whole).cwiseQuotient(blocks->masses)).cwiseQuotient(blocks->masses);
    return (*of_laplacian)((coupling * whole).bottomRows(n_nodes)) +
           roots.cwiseProduct((*of_mass)(roots.cwiseProduct(residual)));
  }

  /// The multiplier first, then its partner, and then the fields that this carries.
  void precondition(const Vector &right_side, VectorRef &result) {
    ++n_cycles;
    Vector residual = right_side.cwiseProduct(unscaling);
    result.setZero();
    if (of_partner) {
      result.tail(n_nodes) = -invert_complement(residual.tail(n_nodes));
      coupling.add_product(result, residual, -1);
      result.segment(first, n_primal - first) = (*of_partner)(residual.segment(first, n_primal - first));
      result.array() *= unscaling.array();
    }
    if (!of_others)
      return;
    residual.head(first) = right_side.head(first);
    if (of_partner)
      residual.head(first) -= matrix->entries.topRows(first) * matrix->layout->with_ghosts(result);
    const auto factors = unscaling.head(first);
    result.head(first) = (*of_others)(residual.head(first).cwiseProduct(factors)).cwiseProduct(factors);
  }

  const Vector &scales;
  const std::shared_ptr<const SaddleBlocks> blocks;
  const Index first, n_primal, n_nodes;
  const SparseMatrix *matrix = nullptr;
  Vector unscaling, roots;
  SparseMatrix coupling, transport;
  std::optional<RangeCycle> of_others, of_partner, of_laplacian, of_mass;
  std::optional<KrylovSolver> krylov;
};

} // namespace

std::unique_ptr<SolverBackend> make_block_solver(const Vector &scales, std::shared_ptr<const SaddleBlocks> blocks) {
  return std::make_unique<BlockSolver>(scales, std::move(blocks));
}

} // namespace dealrom
