#include "algebra/solver_backend.h"

namespace dealrom {
namespace {

class Replicated final : public SolverBackend {
public:
  explicit Replicated(std::unique_ptr<SolverBackend> inner) : inner(std::move(inner)) {}

  bool prepare(const SparseMatrix &matrix, bool same_pattern) override {
    layout = matrix.layout;
    Matrix own(matrix.entries.nonZeros(), 3);
    Index k = 0;
    for_each_entry(matrix.entries, [&](int row, int column, double value) {
      own.row(k++) << static_cast<double>(layout->global_index(row)), static_cast<double>(layout->global_index(column)),
          value;
    });
    const Matrix all = layout->comm.gather(own.rightCols(same_pattern ? 1 : 3), true);
    if (!same_pattern) {
      const auto n = static_cast<int>(layout->n_global());
      std::vector<Eigen::Triplet<double>> numbers(all.rows());
      for (k = 0; k < all.rows(); ++k)
        numbers[k] = {static_cast<int>(all(k, 0)), static_cast<int>(all(k, 1)), static_cast<double>(k)};
      whole = SparseMatrix(std::make_shared<Layout>(Communicator(MPI_COMM_SELF), n, std::vector<GlobalIndex>()));
      whole.entries.setFromTriplets(numbers.begin(), numbers.end());
      origins = whole.entries.coeffs().cast<int>();
    }
    for (k = 0; k < origins.size(); ++k)
      whole.entries.coeffs()[k] = all(origins[k], all.cols() - 1);
    return !layout->comm.any(!inner->prepare(whole, same_pattern));
  }

  bool solve(MatrixRef block, double tolerance) override {
    const Communicator &comm = layout->comm;
    Matrix all = comm.gather(block, true);
    const Index first = block.cols() == 1 ? 0 : block.cols() * comm.rank() / comm.size();
    const Index end = block.cols() == 1 ? 1 : block.cols() * (comm.rank() + 1) / comm.size();
    if (comm.any(first < end && !inner->solve(all.middleCols(first, end - first), tolerance)))
      return false;
    if (block.cols() > 1) {
      all.leftCols(first).setZero();
      all.rightCols(all.cols() - end).setZero();
      all = comm.sum_entries(std::move(all));
    }
    block = all.middleRows(layout->first_owned(), block.rows());
    return true;
  }

private:
  std::shared_ptr<const Layout> layout;
  SparseMatrix whole;
  Eigen::VectorXi origins; ///< Of each of its entries, among those of all ranks.
  const std::unique_ptr<SolverBackend> inner;
};

} // namespace

std::unique_ptr<SolverBackend> make_replicated(std::unique_ptr<SolverBackend> for_one_rank) {
  return std::make_unique<Replicated>(std::move(for_one_rank));
}

} // namespace dealrom
