#include "fe/mesh_sampler.h"

#include "online/terms/convection.h"
#include "support/case.h"

#include <numeric>

namespace dealrom::testing {
namespace {

/// Samples every `stride`th row of each rank, which takes in all components, boundaries and the border between ranks.
void expect_sampled_rows(const std::string &example, const Settings &settings, int stride) {
  const Case run(example, settings, MPI_COMM_WORLD);
  const FullModel &model = run.full_model();
  const Communicator &comm = model.comm();
  ASSERT_EQ(comm.size(), 2) << "run this suite under mpirun -np 2";
  const auto whole_term = [&](const Vector &state) {
    Vector result = Vector::Zero(state.size());
    model.nonlinear[0]->add_residual(0, {}, state, result);
    return result;
  };
  const Space &space = model.discretisation->space_of(0);
  const int dim = space.dimension;
  const Vector counts = comm.gather(Vector::Constant(1, static_cast<double>(model.n_primal_rows())), true);
  Rows rows;
  for (int rank = 0; rank < 2; ++rank)
    for (Index i = 0; i < std::lround(counts[rank]); i += stride)
      rows.push_back({rank, i});
  std::mt19937_64 generator(5 + comm.rank());
  const Matrix states = random_matrix(model.size(), 2, generator);

  const MeshSampler sampler(space, dim, rows);
  const SampleMesh &mesh = sampler.mesh;
  EXPECT_EQ(mesh.cells.cols() == space.n_global_cells, stride == 1);
  const Matrix restricted = sampler.restricted(states);
  const Matrix velocity = restricted.col(0).reshaped(mesh.rows.rows(), dim);
  const Convection convection{mesh.geometry, mesh.cells};
  const Matrix nodal = convection.residual(velocity);
  Vector sampled = Vector::Zero(count(rows));
  for (Index i = 0; i < nodal.size(); ++i)
    if (mesh.rows(i) >= 0)
      sampled[mesh.rows(i)] = nodal(i);
  const Vector whole = comm.fetch(whole_term(states.col(0)), rows);
  EXPECT_LT((sampled - whole).norm(), 1e-13 * whole.norm());

  // The term is quadratic, so a central difference is its derivative.
  IndexMatrix columns(mesh.rows.rows(), dim);
  std::iota(columns.data(), columns.data() + columns.size(), 0);
  const Vector slope =
      convection.matrix(velocity, false, mesh.rows, count(rows), columns, columns.size()) * restricted.col(1);
  const Vector difference = (whole_term(states.col(0) + states.col(1)) - whole_term(states.col(0) - states.col(1))) / 2;
  EXPECT_LT((slope - comm.fetch(difference, rows)).norm(), 1e-13 * slope.norm());
}

TEST(TwoRanksSampleMesh, ItsRowsAreThoseOfTheWholeMesh) {
  expect_sampled_rows("cavity", {"Mesh/Cells = 6"}, 1);
  expect_sampled_rows("cavity", {"Mesh/Cells = 12"}, 29);
  expect_sampled_rows("cylinder", {}, 23);
  expect_sampled_rows("",
                      {"Problem = navier stokes", "Dimension = 3", "Mesh/Generator = hyper_ball",
                       "Mesh/Generator arguments = 0, 0, 0 : 1 : false", "Mesh/Refinements = 1"},
                      211);
}

} // namespace
} // namespace dealrom::testing
