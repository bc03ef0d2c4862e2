#include "algebra/solver_backend.h"

#include "support/case.h"

namespace dealrom::testing {
namespace {

/// The five-point Laplacian on a square grid.
SparseMatrix grid_laplacian(int width) {
  const int n = width * width;
  SparseMatrix matrix(std::make_shared<Layout>(Communicator(MPI_COMM_SELF), n, std::vector<GlobalIndex>()));
  for (int i = 0; i < n; ++i) {
    matrix.entries.startVec(i);
    for (const int j : {i - width, i - 1, i, i + 1, i + width})
      if (j >= 0 && j < n && (j / width == i / width || j % width == i % width))
        matrix.entries.insertBack(i, j) = i == j ? 4 : -1;
  }
  matrix.entries.finalize();
  return matrix;
}

// The small grid has a simplicial factor, and the large one a supernodal one.
TEST(Cholesky, SolvesForAnyNumberOfRightSides) {
  std::mt19937_64 generator(3);
  for (const int width : {9, 150}) {
    const SparseMatrix matrix = grid_laplacian(width);
    const auto solver = make_cholmod(false);
    ASSERT_TRUE(solver->prepare(matrix, false));
    for (int n_sides = 1; n_sides <= 10; ++n_sides) {
      const Matrix exact = random_matrix(Index{width} * width, n_sides, generator);
      Matrix padded = Matrix::Zero(exact.rows() + 3, n_sides);
      padded.topRows(exact.rows()) = matrix * exact;
      ASSERT_TRUE(solver->solve(padded.topRows(exact.rows()), 0));
      EXPECT_LT((padded.topRows(exact.rows()) - exact).norm(), 1e-11 * exact.norm()) << width << ", " << n_sides;
      EXPECT_TRUE(padded.bottomRows(3).isZero(0));
    }
  }
}

} // namespace
} // namespace dealrom::testing
