#include "algebra/route.h"
#include "support/helpers.h"

namespace dealrom::testing {
namespace {

TEST(TwoRanksRoutes, SortRowsAsOneRankWould) {
  const Communicator world(MPI_COMM_WORLD);
  std::mt19937_64 generator(8);
  // With a rank that has no rows, with few distinct keys, and with all distinct.
  for (const auto &[n_first, n_values] : {std::pair{0, 1e6}, {70, 2.0}, {299, 1e6}}) {
    const Matrix keys = (n_values * random_matrix(300, n_first == 70 ? 2 : 5, generator)).array().round();
    const Index first = world.rank() == 0 ? 0 : n_first;
    const Matrix own = keys.middleRows(first, world.rank() == 0 ? n_first : keys.rows() - n_first);
    bool has_ties = false;
    const std::vector<GlobalIndex> positions = sorted_positions(world, own, &has_ties);
    EXPECT_EQ(has_ties, n_values == 2);
    const std::vector<GlobalIndex> alone = sorted_positions(Communicator(MPI_COMM_SELF), keys);
    EXPECT_TRUE(std::equal(positions.begin(), positions.end(), alone.begin() + first));

    const Route route(world, even_shares(world, keys.rows()), positions);
    const Matrix sorted = world.gather(route.push(own), true);
    for (Index i = 1; i < sorted.rows(); ++i)
      EXPECT_FALSE(std::lexicographical_compare(sorted.row(i).begin(), sorted.row(i).end(), sorted.row(i - 1).begin(),
                                                sorted.row(i - 1).end()));
    EXPECT_EQ(route.pull(route.push(own)), own);
  }
}

} // namespace
} // namespace dealrom::testing
