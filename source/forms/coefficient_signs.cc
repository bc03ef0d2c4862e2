#include "forms/coefficient_signs.h"

#include <Eigen/Cholesky>

namespace dealrom {

std::pair<bool, bool> signs_of(const Coefficients &list, const std::vector<int> &columns, const Matrix &values,
                               double noise) {
  const double rounding = 1e-14 + noise;
  std::vector<Unknown> unknowns;
  std::vector<Index> slots;
  for (const Coefficient &coefficient : list)
    for (const Unknown &unknown : {coefficient.test.factor(), coefficient.unknown})
      if (slots.emplace_back(std::find(unknowns.begin(), unknowns.end(), unknown) - unknowns.begin()) ==
          count(unknowns))
        unknowns.push_back(unknown);
  Matrix matrix(count(unknowns), count(unknowns));
  Matrix part = matrix;
  Eigen::LLT<Matrix> cholesky(matrix.rows());
  bool symmetric = true;
  bool semidefinite = true;
  for (Index p = 0; p < values.rows(); ++p) {
    if (p > 0 && values.row(p) == values.row(p - 1))
      continue;
    matrix.setZero();
    for (std::size_t k = 0; k < list.size(); ++k)
      matrix(slots[2 * k], slots[2 * k + 1]) += values(p, columns[k]);
    symmetric = symmetric && (matrix - matrix.transpose()).norm() <= rounding * matrix.norm();
    part = matrix + matrix.transpose();
    part.diagonal() = part.diagonal().array() * (1 + rounding) + std::numeric_limits<double>::min() +
                      noise * part.diagonal().maxCoeff();
    semidefinite = semidefinite && cholesky.compute(part).info() == Eigen::Success && cholesky.matrixLLT().allFinite();
  }
  return {symmetric, semidefinite};
}

} // namespace dealrom
