#include "support/own_program.h"

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/lac/block_vector.h>
#include <deal.II/lac/diagonal_matrix.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/sparse_matrix.h>
#include <dealrom/parts/deim.h>
#include <dealrom/parts/krylov.h>
#include <dealrom/parts/nonlocal.h>
#include <dealrom/parts/pod.h>
#include <dealrom/study/linear_problem.h>

namespace dealrom::testing {

namespace {

using SpreadVector = dealii::LinearAlgebra::distributed::Vector<double>;
constexpr unsigned n_entries = 60;

SpreadVector spread_vector(MPI_Comm comm, const std::function<double(unsigned)> &entry) {
  SpreadVector vector(dealii::Utilities::MPI::create_evenly_distributed_partitioning(comm, n_entries), comm);
  for (const auto i : vector.locally_owned_elements())
    vector(i) = entry(i);
  return vector;
}

/// Orthonormal, as the vectors of a discrete sine transform are.
double sine(unsigned k, unsigned i, unsigned n) {
  return std::sqrt(2.0 / (n + 1)) * std::sin(M_PI * (k + 1) * (i + 1) / (n + 1));
}

double product_in(const dealii::DiagonalMatrix<SpreadVector> &matrix, const SpreadVector &a, const SpreadVector &b) {
  SpreadVector image = a;
  matrix.vmult(image, b);
  return a * image;
}

TEST(TwoRanksParts, PodFindsAKnownDecompositionAsSnapshotsArrive) {
  constexpr unsigned n_snapshots = 100;
  dealii::DiagonalMatrix<SpreadVector> product;
  product.reinit(spread_vector(MPI_COMM_WORLD, [](unsigned i) { return 1 + i; }));
  const auto mode = [](unsigned k, unsigned i) { return sine(k, i, n_entries) / std::sqrt(1 + i); };
  parts::Pod pod(product.get_vector(), product);
  EXPECT_TRUE(pod.singular_values().empty());
  for (unsigned j = 0; j < n_snapshots; ++j) {
    pod.add(spread_vector(MPI_COMM_WORLD, [&](unsigned i) {
      double sum = 0;
      for (unsigned k = 0; k < 8; ++k)
        sum += 7 * std::pow(0.1, k) * mode(k, i) * sine(k, j, n_snapshots);
      return sum;
    }));
    if (j == 40) {
      EXPECT_EQ(pod.modes(2).size(), 2U);
    }
  }
  const std::vector<double> values = pod.singular_values();
  const std::vector<SpreadVector> modes = pod.modes(20);
  ASSERT_EQ(values.size(), 8U);
  ASSERT_EQ(modes.size(), 8U);
  for (unsigned k = 0; k < 8; ++k) {
    EXPECT_NEAR(values[k], 7 * std::pow(0.1, k), 1e-9);
    EXPECT_NEAR(
        std::abs(product_in(product, modes[k], spread_vector(MPI_COMM_WORLD, [&](unsigned i) { return mode(k, i); }))),
        1, 1e-5);
  }
  EXPECT_EQ(pod.size_for(2e-3), 3U);
  product.get_vector() *= -1;
  EXPECT_TRUE(fails_with("positive definite", [&] { pod.add(modes[0]); }));
}

TEST(Parts, PodTakesSerialAndBlockVectors) {
  const dealii::IdentityMatrix identity(3);
  dealii::BlockVector<double> snapshot(std::vector<dealii::types::global_dof_index>{1, 2});
  parts::Pod pod(snapshot, identity);
  snapshot[0] = 3;
  snapshot[2] = 4;
  pod.add(snapshot);
  EXPECT_NEAR(pod.singular_values().at(0), 5, 1e-12);
  EXPECT_NEAR(std::abs(pod.modes(1).at(0).block(1)[1]), 0.8, 1e-12);
  EXPECT_TRUE(fails_with("has 2 entries",
                         [&] { parts::Pod(dealii::Vector<double>(3), identity).add(dealii::Vector<double>(2)); }));
}

/// With diagonal matrices, the k-th vector of the sequence has the entries b m^k / (a + s m)^(k + 1).
TEST(TwoRanksParts, AKrylovBasisSpansItsSequence) {
  const auto m = [](unsigned i) { return 1 + 0.01 * i; };
  const auto shifted = [&](unsigned i) { return i * i + 5 * m(i); };
  dealii::DiagonalMatrix<SpreadVector> mass;
  dealii::DiagonalMatrix<SpreadVector> inverse;
  mass.reinit(spread_vector(MPI_COMM_WORLD, m));
  inverse.reinit(spread_vector(MPI_COMM_WORLD, [&](unsigned i) { return 1 / shifted(i); }));
  const SpreadVector load = spread_vector(MPI_COMM_WORLD, [](unsigned) { return 1; });
  const std::vector<SpreadVector> basis = parts::krylov_basis(std::vector{load, load}, inverse, mass, 5);
  ASSERT_EQ(basis.size(), 5U);
  for (unsigned k = 0; k < 6; ++k) {
    const SpreadVector member =
        spread_vector(MPI_COMM_WORLD, [&](unsigned i) { return std::pow(m(i) / shifted(i), k) / shifted(i); });
    SpreadVector rest = member;
    for (const SpreadVector &vector : basis)
      rest.add(-product_in(mass, vector, member), vector);
    EXPECT_EQ(rest.l2_norm() < 1e-10 * member.l2_norm(), k < 5) << k;
  }
}

TEST(TwoRanksParts, DeimRecoversAVectorInTheSpan) {
  std::vector<SpreadVector> modes(4);
  for (unsigned k = 0; k < 4; ++k)
    modes[k] = spread_vector(MPI_COMM_WORLD, [&](unsigned i) { return std::pow(0.03 * i - 0.7, k + 1); });
  for (const std::size_t n_points : {0, 9}) {
    const parts::Interpolation found = parts::deim(modes, n_points);
    ASSERT_EQ(found.points.size(), std::max<std::size_t>(n_points, 4));
    EXPECT_EQ(found.points[0], n_entries - 1);
    dealii::Vector<double> values(found.points.size());
    for (unsigned k = 0; k < values.size(); ++k)
      values[k] = 2 * std::pow(0.03 * found.points[k] - 0.7, 3) - (0.03 * found.points[k] - 0.7);
    dealii::Vector<double> factors(4);
    found.fit.vmult(factors, values);
    factors -= dealii::Vector<double>{-1., 0., 2., 0.};
    EXPECT_LT(factors.l2_norm(), 1e-10);
  }
  EXPECT_TRUE(fails_with("at least one for each", [&] { parts::deim(modes, 2); }));
  modes.push_back(modes[1]);
  EXPECT_TRUE(fails_with("not independent", [&] { parts::deim(modes); }));
}

TEST(Parts, TheSampleMeshHasJustTheCellsThatReachARow) {
  const OwnSquare own(MPI_COMM_SELF, dealii::FE_Q<2>(1), {0}, 2);
  std::vector<dealii::types::global_dof_index> indices(4);
  for (unsigned row = 0; row < own.dofs.n_dofs(); ++row) {
    std::vector<OwnCell> reaching;
    for (const auto &cell : own.dofs.active_cell_iterators()) {
      dealii::Vector<double> assembled(own.dofs.n_dofs());
      cell->get_dof_indices(indices);
      own.constraints.distribute_local_to_global(dealii::Vector<double>{1., 1., 1., 1.}, indices, assembled);
      if (assembled[row] != 0)
        reaching.push_back(cell);
    }
    EXPECT_TRUE(parts::sample_cells(own.dofs, own.constraints, {row}) == reaching) << row;
  }
}

/// With γ = 3/(2 δ³) the operator takes x² to −2, and in 1D the elements are nearly exact at the nodes.
TEST(Parts, ANonlocalMatrixSolvesAndReduces) {
  constexpr double horizon = 0.125;
  dealii::Triangulation<1> mesh;
  dealii::GridGenerator::subdivided_hyper_cube(mesh, 80, -horizon, 1 + horizon);
  dealii::DoFHandler<1> dofs(mesh);
  dofs.distribute_dofs(dealii::FE_Q<1>(1));
  const parts::NonlocalMatrix nonlocal(
      dofs, [](double) { return 1.5 / std::pow(horizon, 3); }, horizon);
  dealii::DynamicSparsityPattern couplings(dofs.n_dofs());
  nonlocal.add_pattern(couplings);
  dealii::SparsityPattern pattern;
  pattern.copy_from(couplings);
  dealii::SparseMatrix<double> matrix(pattern);
  nonlocal.add_to(matrix);

  dealii::AffineConstraints<double> collar;
  dealii::Vector<double> load(dofs.n_dofs());
  for (unsigned i = 0; i < dofs.n_dofs(); ++i) {
    load[i] = -2.0 / 64;
    if (const double x = i / 64.0 - horizon; x <= 0 || x >= 1) {
      collar.add_line(i);
      collar.set_inhomogeneity(i, x * x);
    }
  }
  LinearProblem problem(dofs, collar, {"u"});
  problem.add_stiffness("1", matrix, LinearProblem::semidefinite);
  problem.add_load("1", load);
  problem.set("Quantity middle/At = 0.5");
  const TemporaryFolder folder;
  EXPECT_NEAR(problem.reduce(folder.path).model().solve({}).quantities.at(0), 0.25, 1e-4);
}

/// With γ = 4/(π δ⁴), the rows far from the boundary take x² to −2 times their node's area.
TEST(Parts, ANonlocalMatrixOnTrianglesTendsToTheLaplacian) {
  constexpr double horizon = 0.25;
  constexpr int n = 24;
  dealii::Triangulation<2> mesh;
  dealii::GridGenerator::subdivided_hyper_cube_with_simplices(mesh, n);
  dealii::DoFHandler<2> dofs(mesh);
  dofs.distribute_dofs(dealii::FE_SimplexP<2>(1));
  std::vector<Point2> points(dofs.n_dofs());
  for (const auto &cell : dofs.active_cell_iterators())
    for (const unsigned v : cell->vertex_indices())
      points[cell->vertex_dof_index(v, 0)] = cell->vertex(v);
  const auto kernel = [](double) { return 4 / (M_PI * std::pow(horizon, 4)); };
  const parts::NonlocalMatrix nonlocal(dofs, kernel, horizon);
  ASSERT_EQ(nonlocal.rows().size(), dofs.n_dofs());
  for (const parts::NonlocalMatrix::Row &row : nonlocal.rows()) {
    double sum = 0;
    double image = 0;
    for (std::size_t k = 0; k < row.columns.size(); ++k) {
      sum += row.values[k];
      image += row.values[k] * std::pow(points[row.columns[k]][0], 2);
    }
    EXPECT_NEAR(sum, 0, 1e-12);
    if (points[row.index].distance({0.5, 0.5}) < 0.15) {
      EXPECT_WITHIN(image * n * n, -2, 0.01);
    }
  }
  EXPECT_TRUE(fails_with("Refine the mesh", [&] { parts::NonlocalMatrix(dofs, kernel, 0.01); }));
  EXPECT_TRUE(fails_with("no caps", [&] { parts::NonlocalMatrix(dofs, kernel, horizon, "no cap"); }));
  EXPECT_TRUE(fails_with("negative", [&] {
    parts::NonlocalMatrix(
        dofs, [](double) { return -1; }, horizon);
  }));
  const OwnSquare squares(MPI_COMM_SELF, dealii::FE_Q<2>(1), {});
  EXPECT_TRUE(fails_with("FE_SimplexP(1)", [&] { parts::NonlocalMatrix(squares.dofs, kernel, horizon); }));
}

} // namespace

} // namespace dealrom::testing
