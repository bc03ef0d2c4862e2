#include "hyper/nonnegative_fit.h"

#include "algebra/dense.h"

#include <Eigen/Jacobi>

namespace dealrom {

namespace {

/// Q R holds the columns in use, and `coordinates` is Qᵀ target.
class ActiveSet {
public:
  explicit ActiveSet(const Vector &target) : residual(target), q(target.size(), 0) {}

  /// Returns false if the column is in the span of the others.
  bool add(Index number, Vector column) {
    const Index n = count(fit.columns);
    const double length = column.norm();
    Vector factors = Vector::Zero(n);
    for (int pass = 0; pass < 2; ++pass) {
      const Vector more = transposed_product(q, column);
      add_product(column, 1, -1, q, more);
      factors += more;
    }
    if (!(column.norm() > 1e-12 * length && column.dot(residual) > 0))
      return false;
    grow(r, n + 1, n + 1);
    r.col(n).head(n) = factors;
    r(n, n) = column.norm();
    append_columns(q, column / r(n, n));
    coordinates.conservativeResize(n + 1);
    coordinates[n] = q.col(n).dot(residual);
    residual -= coordinates[n] * q.col(n);
    fit.columns.push_back(number);
    fit.weights.conservativeResize(n + 1);
    fit.weights[n] = 0;
    return true;
  }

  /// Moves the weights towards the best ones, and drops each column whose weight reaches zero on the way.
  void settle() {
    while (!fit.columns.empty()) {
      const Vector best = r.triangularView<Eigen::Upper>().solve(coordinates);
      double step = infinity;
      Index first_zero = 0;
      for (Index k = 0; k < best.size(); ++k)
        if (const double reach = fit.weights[k] > 0 ? fit.weights[k] / (fit.weights[k] - best[k]) : 0;
            best[k] <= 0 && reach < step) {
          step = reach;
          first_zero = k;
        }
      fit.weights += std::min(step, 1.0) * (best - fit.weights);
      if (step == infinity)
        return;
      remove(first_zero);
    }
  }

  SparseFit fit;
  Vector residual;

private:
  void remove(Index k) {
    const Index n = count(fit.columns) - 1;
    fit.columns.erase(fit.columns.begin() + k);
    for (Index j = k; j < n; ++j) {
      fit.weights[j] = fit.weights[j + 1];
      r.col(j) = r.col(j + 1);
    }
    for (Index j = k; j < n; ++j) {
      Eigen::JacobiRotation<double> rotation;
      rotation.makeGivens(r(j, j), r(j + 1, j));
      r.applyOnTheLeft(j, j + 1, rotation.adjoint());
      coordinates.applyOnTheLeft(j, j + 1, rotation.adjoint());
      q.applyOnTheRight(j, j + 1, rotation);
    }
    residual += coordinates[n] * q.col(n);
    fit.weights.conservativeResize(n);
    coordinates.conservativeResize(n);
    q.conservativeResize(Eigen::NoChange, n);
    r.conservativeResize(n, n);
  }

  Matrix q, r;
  Vector coordinates;
};

} // namespace

SparseFit fit_nonnegative(const Dictionary &dictionary, const Vector &target, double tolerance, Index max_columns) {
  // A search through all columns costs far more than an update, so a large fit takes several from each.
  constexpr Index columns_per_further_one = 40;
  ActiveSet active(target);
  const auto is_done = [&] { return active.residual.norm() <= tolerance || count(active.fit.columns) >= max_columns; };
  for (double before = infinity; !is_done() && active.residual.norm() < (1 - 1e-9) * before;) {
    before = active.residual.norm();
    Vector alignments = dictionary.alignments(active.residual);
    alignments(active.fit.columns).setZero();
    for (Index n = 1 + count(active.fit.columns) / columns_per_further_one, best = 0;
         n > 0 && !is_done() && alignments.size() > 0 && alignments.maxCoeff(&best) > 0; --n) {
      alignments[best] = 0;
      if (active.add(best, dictionary.column(best)))
        active.settle();
    }
  }
  active.fit.miss = active.residual.norm();
  return active.fit;
}

} // namespace dealrom
