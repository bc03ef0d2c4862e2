#include "algebra/solver_backend.h"

#include "algebra/eigenpairs.h"
#include "algebra/nested_dissection.h"
#include "support/case.h"

#include <Eigen/SparseCholesky>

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

Matrix grid_positions(int width) {
  const Vector line = Vector::LinSpaced(width, 0, 1);
  Matrix positions(width * width, 2);
  positions << line.replicate(width, 1), Matrix(line.transpose().replicate(width, 1)).reshaped();
  return positions;
}

// The small grid has a simplicial factor, and the large one a supernodal one.
TEST(Cholesky, SolvesForAnyNumberOfRightSides) {
  std::mt19937_64 generator(3);
  for (const int width : {9, 150}) {
    const SparseMatrix matrix = grid_laplacian(width);
    const auto solver = make_cholmod({});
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

TEST(Cholesky, SolvesAgainAfterNewValuesAndWhateverThePositions) {
  constexpr int width = 120;
  std::mt19937_64 generator(5);
  const Matrix exact = random_matrix(Index{width} * width, 1, generator);
  for (const Matrix &positions :
       {grid_positions(width), random_matrix(exact.rows(), 2, generator), Matrix(Matrix::Zero(exact.rows(), 2))}) {
    SparseMatrix matrix = grid_laplacian(width);
    const auto solver = make_cholmod({true, positions, false});
    for (const bool again : {false, true}) {
      matrix.add(1, SparseMatrix::diagonal_matrix(matrix.layout, exact.cwiseAbs()));
      ASSERT_TRUE(solver->prepare(matrix, again));
      Matrix found = matrix * exact;
      ASSERT_TRUE(solver->solve(found, 0));
      EXPECT_LT((found - exact).norm(), 1e-12 * exact.norm());
    }
  }
}

// The second matrix is so nearly singular that its rounded factor would be useless.
TEST(Cholesky, RoundsALargeFactorOnlyForRoughSolvesAndWhereThatIsSafe) {
  constexpr int width = 300;
  const Matrix exact = Matrix::Ones(Index{width} * width, 1);
  for (const bool held : {true, false}) {
    SparseMatrix matrix = grid_laplacian(width);
    matrix.add(1, SparseMatrix::diagonal_matrix(matrix.layout, held ? exact : Matrix(1e-10 * exact - matrix * exact)));
    const auto solver = make_cholmod({true, grid_positions(width), false});
    ASSERT_TRUE(solver->prepare(matrix, false));
    const auto error_at = [&](double tolerance) {
      Matrix found = matrix * exact;
      solver->solve(found, tolerance);
      return (found - exact).norm() / exact.norm();
    };
    for (int k = 0; k < 20; ++k)
      EXPECT_LT(error_at(1e-4), 1e-5);
    EXPECT_LT(error_at(1e-10), held ? 1e-14 : 1e-5);
    EXPECT_EQ(error_at(1e-4) > 10 * error_at(1e-10), held);
  }
}

// George's order of a grid of width k fills 31/4 k² log₂ k entries, less a multiple of k². The grid's own fills k³.
TEST(Cholesky, NestedDissectionFillsNoMoreThanGeorgesOrderOnAnyStretchedGrid) {
  constexpr int width = 127;
  const Csr matrix = grid_laplacian(width).entries;
  Matrix positions = grid_positions(width);
  positions.col(1) = 1e-3 * positions.col(1).array().cube();
  const std::vector<int> order = nested_dissection(matrix, positions);
  ASSERT_EQ(std::set(order.begin(), order.end()).size(), width * width);
  const Eigen::PermutationMatrix<Eigen::Dynamic> permutation(Eigen::VectorXi::Map(order.data(), count(order)));
  using Columns = Eigen::SparseMatrix<double>;
  const Eigen::SimplicialLLT<Columns, Eigen::Lower, Eigen::NaturalOrdering<int>> factor(
      Columns(permutation.transpose() * Columns(matrix) * permutation));
  EXPECT_LT(Columns(factor.matrixL()).nonZeros(), (31.0 / 4 * std::log2(width) - 73.0 / 3) * width * width * 1.1);
}

TEST(Davidson, EnclosesTheEigenvalueAndFindsAllItsDigitsWithRoughSolves) {
  constexpr int width = 40;
  const SparseMatrix matrix = grid_laplacian(width);
  const double exact = 1 / (8 * std::pow(std::sin(M_PI / 2 / (width + 1)), 2));
  const Vector ones = Vector::Ones(Index{width} * width);
  LinearSolver solver(ones, {SolverChoice::direct, 2, true});
  solver.set_matrix(matrix);
  const Vector noise = ones + 1e-3 * matrix.layout->random_vectors(1);
  const auto solve_roughly = [&](MatrixRef block) {
    solver.solve(block);
    block.array().colwise() *= noise.array();
  };
  Matrix start = ones;
  solve_roughly(start);
  Davidson search(
      matrix.layout->comm, [](const ConstMatrixRef &block) { return Matrix(block); },
      [&](const ConstMatrixRef &block) { return matrix * block; }, solve_roughly, start);
  for (int step = 0; step < 10; ++step, search.extend()) {
    const double residual = std::sqrt(std::abs(search.find_pairs(1)[0]));
    EXPECT_LE(search.pairs.values[0], exact * (1 + 1e-12));
    EXPECT_GE(search.pairs.values[0] * (1 + residual), exact * (1 - 1e-12));
  }
  EXPECT_NEAR(search.pairs.values[0] / exact, 1, 1e-11);
}

// The second shift is 300 times the lowest eigenvalue, which has to be told from it.
TEST(Multigrid, GivesTheBoundsOfAFactorisation) {
  const Settings contrast{"Mesh/Cells = 20", "Field u/Diffusion = if(x < 0.5, 1, 1e3)", "Reduction/Tolerance = 1e-3",
                          "Reduction/Compare with full model = false"};
  for (const std::string shift : {"40", "2e4"}) {
    const Settings settings = contrast + Settings{"Reduction/Krylov shift = " + shift};
    Case direct("krylov_cube", settings + Settings{"Linear solver = direct"});
    Case iterated("krylov_cube", settings + Settings{"Linear solver = multigrid"});
    EXPECT_NEAR(iterated["reduced.error_bound"] / direct["reduced.error_bound"], 1, 0.02) << shift;
  }
}

} // namespace
} // namespace dealrom::testing
