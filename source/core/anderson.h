#pragma once

#include "core/algebra.h"

namespace dealrom {

/// Anderson's acceleration of the iteration x ← x − correction(x). It allocates only when it is made.
class Anderson {
public:
  explicit Anderson(Index n) : changes(n, depth), moves(n, depth), last_correction(n), last_target(n) {}

  void restart() { n_stored = -1; }

  /// Moves `x` to where the combination of its recent corrections is shortest.
  void step(VectorRef x, const ConstVectorRef &correction) {
    x -= correction;
    if (n_stored == depth)
      n_stored = 0;
    if (n_stored < 0)
      n_stored = 0;
    else
      store(x, correction);
    last_correction = correction;
    last_target = x;
    for (int k = 0; k < n_stored; ++k)
      x -= changes.col(k).dot(correction) * moves.col(k);
  }

private:
  static constexpr int depth = 10;

  void store(const ConstVectorRef &target, const ConstVectorRef &correction) {
    auto change = changes.col(n_stored);
    auto move = moves.col(n_stored);
    change = correction - last_correction;
    move = target - last_target;
    const double whole = change.norm();
    for (int k = 0; k < n_stored; ++k) {
      const double overlap = changes.col(k).dot(change);
      change -= overlap * changes.col(k);
      move -= overlap * moves.col(k);
    }
    if (const double length = change.norm(); length > 1e-3 * whole) {
      change /= length;
      move /= length;
      ++n_stored;
    } else
      n_stored = 0; // The history has filled the space, and holds only what is stale.
  }

  /// Orthonormal differences of corrections, and the same combinations of the points that they led to.
  Matrix changes, moves;
  Vector last_correction, last_target;
  int n_stored = -1;
};

} // namespace dealrom
