#pragma once

#include "core/algebra.h"

namespace dealrom {

/// A matrix that is too large to hold.
class Dictionary {
public:
  virtual ~Dictionary() = default;
  virtual Vector column(Index number) const = 0;
  /// The product of each column with a vector, over that column's length.
  virtual Vector alignments(const Vector &vector) const = 0;
};

struct SparseFit {
  std::vector<Index> columns;
  Vector weights; ///< Positive.
  double miss = 0;
};

/// Lawson and Hanson's method for non-negative least squares, stopped as soon as the target is missed by no more than
/// `tolerance`, or at `max_columns`. It updates one QR decomposition as columns come and go.
SparseFit fit_nonnegative(const Dictionary &dictionary, const Vector &target, double tolerance, Index max_columns);

} // namespace dealrom
