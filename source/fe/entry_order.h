#pragma once

#include "fe/discretisation.h"

namespace dealrom {

/// Takes states to the first rank and back, with their entries in an order that does not depend on the ranks. It is
/// collective.
class EntryOrder {
public:
  explicit EntryOrder(const Discretisation &discretisation);

  /// The other ranks get no rows.
  Matrix gather(const ConstMatrixRef &states) const;
  /// Only the first rank's matrix counts. The result has no columns if that has the wrong number of rows.
  Matrix scatter(const Matrix &whole) const;

private:
  const std::shared_ptr<const Layout> layout;
  std::vector<int> order;  ///< On the first rank: the global index at each position.
  std::vector<int> places; ///< The positions of this rank's entries.
};

} // namespace dealrom
