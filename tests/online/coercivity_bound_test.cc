#include "online/coercivity_bound.h"
#include "support/helpers.h"

namespace dealrom::testing {
namespace {

/// The least of θ · y over the corners of the polygon that the constraints leave in the plane.
double least_at_corners(const SuccessiveConstraints &known, const Vector &weights) {
  Matrix normals = known.anchors;
  append_columns(normals, Matrix::Identity(2, 2));
  append_columns(normals, -Matrix::Identity(2, 2));
  Vector limits(normals.cols());
  limits << known.constants, known.lower, -known.upper;
  double least = infinity;
  for (Index i = 0; i < normals.cols(); ++i)
    for (Index j = 0; j < i; ++j) {
      const double determinant = normals(0, i) * normals(1, j) - normals(1, i) * normals(0, j);
      const Vector corner = Vector{{limits[i] * normals(1, j) - limits[j] * normals(1, i),
                                    limits[j] * normals(0, i) - limits[i] * normals(0, j)}} /
                            determinant;
      if (determinant != 0 && (normals.transpose().lazyProduct(corner) - limits).minCoeff() > -1e-12)
        least = std::min(least, weights.dot(corner));
    }
  return least;
}

TEST(CoercivityBound, ItIsTheOptimumOfTheLinearProgramme) {
  std::mt19937_64 generator(8);
  for (int trial = 0; trial < 200; ++trial) {
    SuccessiveConstraints known{
        {0, 0}, Vector{{-1, -0.3}}, Vector{{0.6, 1}}, random_matrix(2, trial % 9, generator), {}};
    known.constants = -0.5 * random_matrix(known.anchors.cols(), 1, generator).cwiseAbs();
    const Vector weights = random_matrix(2, 1, generator);
    EXPECT_NEAR(CoercivityBound(known).of_weights(weights), least_at_corners(known, weights), 1e-10) << trial;
  }
}

} // namespace
} // namespace dealrom::testing
