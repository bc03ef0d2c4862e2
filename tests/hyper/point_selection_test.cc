#include "hyper/point_selection.h"

#include "support/case.h"

#include <set>

namespace dealrom::testing {
namespace {

TEST(PointSelection, RecoversEveryVectorOfTheSpan) {
  const Communicator comm(MPI_COMM_SELF);
  std::mt19937_64 generator(10);
  for (const Index n_modes : {0, 1, 7, 30}) {
    const Matrix modes = Svd(random_matrix(60, n_modes, generator)).left;
    const Vector even = Vector::Ones(60);
    for (const Rows &rows : {greedy_rows(comm, modes, even, n_modes), greedy_rows(comm, modes, even, 2 * n_modes),
                             pivoted_rows(comm, modes, even)}) {
      std::set<Index> distinct;
      for (const Communicator::Row &row : rows)
        distinct.insert(row.index);
      ASSERT_TRUE(count(distinct) == n_modes || count(distinct) == 2 * n_modes);
      ASSERT_EQ(distinct.size(), rows.size());
      const Matrix vectors = product(modes, random_matrix(n_modes, 5, generator));
      const Matrix recovered = product(modes, least_squares(comm.fetch(modes, rows), comm.fetch(vectors, rows)));
      EXPECT_LT((recovered - vectors).norm(), 1e-12);
      if (n_modes > 0) {
        EXPECT_GT(Svd(comm.fetch(modes, rows)).values.minCoeff(), 0.03) << "the interpolation is unstable";
      }
    }
  }
}

TEST(PointSelection, DeimTakesTheLargestResidual) {
  // After row 1, the second mode's residual is (−0.3, 0, 0.5, 0.4), though its own largest entry is in row 3.
  const Matrix modes{{0.5, 0.2}, {1, 1}, {0.2, 0.7}, {0.9, 1.3}};
  const Rows rows = greedy_rows(Communicator(MPI_COMM_SELF), modes, Vector::Ones(4), 2);
  EXPECT_EQ(rows.at(0).index, 1);
  EXPECT_EQ(rows.at(1).index, 2);
}

} // namespace
} // namespace dealrom::testing
