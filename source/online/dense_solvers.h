#pragma once

#include "core/algebra.h"

#include <memory>
#include <optional>

namespace dealrom {

/// A blocked LU factorisation, for matrices of hundreds of rows.
class DenseLu {
public:
  /// A singular matrix gives solutions that are not finite.
  void factorise(const ConstMatrixRef &matrix);
  Vector solve(const ConstVectorRef &right_side) const;

private:
  struct Factors;
  std::shared_ptr<const Factors> factors;
};

/// Replaces b by the x with ‖b − A x‖ ≤ `tolerance` ‖b‖, and returns the number of iterations. If BiCGStab does not get
/// there, it leaves b and returns nothing.
std::optional<int> bicgstab(const Matrix &matrix, const DenseLu &preconditioner, double tolerance, Vector &b);

/// result += a b
void add_dense_product(MatrixRef result, const ConstMatrixRef &a, const ConstMatrixRef &b);

} // namespace dealrom
