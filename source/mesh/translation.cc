#include "mesh/translation.h"

#include <algorithm>
#include <numeric>

namespace dealrom {

Vector translation_between(const Matrix &from, const Matrix &to) {
  if (from.rows() == 0 || to.rows() == 0)
    return Vector::Zero(from.cols());
  return to.colwise().minCoeff() - from.colwise().minCoeff();
}

std::vector<int> match_points(const Matrix &from, const Matrix &to, const Vector &shift) {
  std::vector<int> partners(from.rows(), -1);
  if (to.rows() == 0)
    return partners;
  // Mesh files keep at least seven digits.
  const double tolerance = 1e-6 * (to.colwise().maxCoeff() - to.colwise().minCoeff()).norm() + 1e-12 * shift.norm();
  const Vector oblique = Eigen::Vector3d(0.7548777, 0.5698403, 0.3247180).head(to.cols());
  const Vector heights = to * oblique;
  std::vector<int> order(to.rows());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](int a, int b) { return heights[a] < heights[b]; });
  for (Index i = 0; i < from.rows(); ++i) {
    const Vector point = from.row(i).transpose() + shift;
    const double height = point.dot(oblique);
    double nearest = tolerance;
    for (auto k =
             std::partition_point(order.begin(), order.end(), [&](int a) { return heights[a] < height - tolerance; });
         k != order.end() && heights[*k] <= height + tolerance; ++k)
      if (const double distance = (to.row(*k).transpose() - point).norm(); distance <= nearest) {
        nearest = distance;
        partners[i] = *k;
      }
  }
  return partners;
}

} // namespace dealrom
