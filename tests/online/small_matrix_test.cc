#include "online/small_matrix.h"

#include "support/helpers.h"

namespace dealrom::testing {
namespace {

TEST(SmallMatrices, MultiplyAndSolveAtEverySize) {
  std::mt19937_64 generator(4);
  for (int n = 1; n <= 70; ++n)
    for (const bool many_solves : {false, true}) {
      Matrix a = random_matrix(n, n, generator);
      a(0, 0) = n > 1 ? 0 : 1;
      const Vector x = random_matrix(n, 1, generator);
      SmallMatrix small(a);
      Vector b = Vector::Ones(n + 1);
      small.multiply(x.data(), b.data());
      ASSERT_LT((b.head(n) - a.lazyProduct(x)).norm(), 1e-13);
      ASSERT_TRUE(small.factorise(many_solves));
      small.solve(b.data());
      ASSERT_LT((b.head(n) - x).norm(), 1e-9) << n;
      ASSERT_EQ(b[n], 1) << "the padding was written";
    }
}

TEST(SmallMatrices, ASingularOneIsRefused) {
  EXPECT_FALSE(SmallMatrix(Matrix{{1, 2}, {2, 4}}).factorise(true));
}

} // namespace
} // namespace dealrom::testing
