#pragma once

#include "algebra/layout.h"

namespace dealrom {

/// deal.II's CG and GMRES, for operators that act on a rank's own entries. Its functions are collective.
class KrylovSolver {
public:
  using Operator = std::function<void(const ConstVectorRef &source, VectorRef result)>;

  /// GMRES starts anew after `restart` vectors.
  explicit KrylovSolver(const Layout &layout, int restart = 50);
  ~KrylovSolver();
  KrylovSolver(const KrylovSolver &) = delete;
  KrylovSolver &operator=(const KrylovSolver &) = delete;

  /// Replaces b by an x with ‖b − A x‖ ≤ `tolerance` ‖b‖, as far as rounding allows, or returns false. A `symmetric`
  /// system is first tried with CG. A right side that is zero or not finite stays as it is.
  bool solve(const Operator &matrix, const Operator &preconditioner, bool symmetric, double tolerance, VectorRef b);

private:
  struct Work;
  const Communicator comm;
  const int restart;
  std::unique_ptr<Work> work;
};

} // namespace dealrom
