#include "basis/streaming_pod.h"

#include "support/case.h"

namespace dealrom::testing {
namespace {

/// A POD in the inner product with weights 1, 2, 3, …
struct WeightedPod {
  WeightedPod(const Matrix &snapshots, double floor)
      : weights(Vector::LinSpaced(snapshots.rows(), 1, static_cast<double>(snapshots.rows()))),
        pod(
            Communicator(MPI_COMM_SELF), snapshots.rows(),
            [this](const ConstMatrixRef &block) { return Matrix(weights.asDiagonal() * block); }, floor, true) {
    for (Index j = 0; j < snapshots.cols(); j += 7)
      pod.add(snapshots.middleCols(j, std::min<Index>(7, snapshots.cols() - j)));
    pod.end_group();
  }

  double loss_of_orthonormality() {
    const Matrix modes = pod.modes(0, pod.rank());
    return (transposed_product(modes, weights.asDiagonal() * modes) - Matrix::Identity(pod.rank(), pod.rank())).norm();
  }
  Vector values() { return pod.singular_values() * pod.group_scale(0); }
  Matrix replayed() { return product(pod.basis().vectors(), pod.history(0)); }

  Vector weights;
  StreamingPod pod;
};

TEST(StreamingPod, FindsSingularValuesDownTo1e12) {
  std::mt19937_64 generator(5);
  Vector values(49);
  for (Index i = 0; i < values.size(); ++i)
    values[i] = 3 * std::pow(10, -static_cast<double>(i) / 4);
  const Matrix left = Vector::LinSpaced(500, 1, 500).cwiseSqrt().cwiseInverse().asDiagonal() *
                      Svd(random_matrix(500, 49, generator)).left;
  const Matrix snapshots = product(left * values.asDiagonal(), Svd(random_matrix(300, 49, generator)).left.transpose());
  WeightedPod result(snapshots, 2e-14);
  ASSERT_GE(result.pod.rank(), 49);
  for (Index i = 0; i < values.size(); ++i)
    EXPECT_WITHIN(result.values()[i], values[i], i < 36 ? 1e-6 : 1e-3) << i;
  EXPECT_LT(result.loss_of_orthonormality(), 1e-13);
  EXPECT_LT((result.replayed() - snapshots).norm(), 1e-13);
}

TEST(StreamingPod, StaysOrthonormalAfter2000NearlyParallelVectors) {
  std::mt19937_64 generator(6);
  for (const double spread : {1e-6, 1e-11, 1e-14}) {
    const Matrix snapshots =
        random_matrix(150, 1, generator).replicate(1, 2000) + spread * random_matrix(150, 2000, generator);
    WeightedPod result(snapshots, 2e-14);
    EXPECT_LT(result.loss_of_orthonormality(), 1e-12) << spread;
    EXPECT_LT((result.replayed() - snapshots).cwiseAbs().maxCoeff(), 1e-12) << spread;
  }
}

TEST(StreamingPod, ScaledCopiesGiveOneMode) {
  std::mt19937_64 generator(7);
  for (const double scale : {1e-30, 1.0, 1e30}) {
    WeightedPod result(scale * product(random_matrix(200, 1, generator), random_matrix(1, 500, generator)), 2e-14);
    EXPECT_EQ(result.pod.rank(), 1);
  }
}

TEST(StreamingPod, ZeroSnapshotsGiveNoMode) {
  EXPECT_EQ(WeightedPod(Matrix::Zero(30, 40), 1e-13).pod.rank(), 0);
  EXPECT_EQ(WeightedPod(Matrix::Zero(30, 0), 1e-13).pod.rank(), 0);
  Matrix late = Matrix::Zero(30, 40);
  late(3, 35) = 2;
  WeightedPod result(late, 1e-13);
  ASSERT_EQ(result.pod.rank(), 1);
  EXPECT_NEAR(result.values()[0], 4, 1e-14);
}

TEST(StreamingPod, MoreSnapshotsThanUnknowns) {
  std::mt19937_64 generator(8);
  const Matrix snapshots = random_matrix(11, 700, generator);
  WeightedPod result(snapshots, 2e-14);
  ASSERT_EQ(result.pod.basis().size(), 11);
  EXPECT_LT((result.values() - Svd(result.weights.cwiseSqrt().asDiagonal() * snapshots).values).norm(), 1e-11);
}

TEST(StreamingPod, KeepsFewVectorsHoweverManySnapshots) {
  for (const int n_snapshots : {200, 4000}) {
    Matrix snapshots(400, n_snapshots);
    for (int j = 0; j < n_snapshots; ++j)
      snapshots.col(j) = (-100 * (Vector::LinSpaced(400, 0, 1).array() - j / (n_snapshots - 1.0)).square()).exp();
    WeightedPod result(snapshots, 1e-11);
    EXPECT_NEAR(static_cast<double>((result.values().array() > 1e-10 * result.values()[0]).count()), 35, 1);
    EXPECT_LT(result.pod.basis().size(), 100);
  }
}

TEST(StreamingPod, TheSizeForAnErrorLeavesThatError) {
  std::mt19937_64 generator(9);
  const Vector decay = Vector::LinSpaced(40, 0, -20).array().exp();
  const Matrix snapshots = decay.asDiagonal() * random_matrix(40, 90, generator);
  WeightedPod result(snapshots, 1e-13);
  const auto error = [&](Index n) {
    const Matrix modes = result.pod.modes(0, n);
    const Matrix rest = snapshots - product(modes, transposed_product(modes, result.weights.asDiagonal() * snapshots));
    return (result.weights.cwiseSqrt().asDiagonal() * rest).norm() / std::sqrt(90.0) / result.pod.group_scale(0);
  };
  const Index n = result.pod.size_for(1e-5);
  EXPECT_LE(error(n), 1e-5);
  EXPECT_GT(error(n - 1), 1e-5);
}

} // namespace
} // namespace dealrom::testing
