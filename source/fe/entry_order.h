#pragma once

#include "algebra/route.h"
#include "fe/discretisation.h"

namespace dealrom {

/// An order of a state's entries that does not depend on the ranks, each of which has an even share. It is collective.
class EntryOrder {
public:
  explicit EntryOrder(const Discretisation &discretisation)
      : shares(even_shares(discretisation.layout->comm, discretisation.layout->n_global())),
        positions(sorted_positions(discretisation.layout->comm, discretisation.entry_keys(), &has_ties)),
        route(discretisation.layout->comm, shares, positions) {}

  /// From states to this rank's share in that order, and back.
  Matrix sort(const ConstMatrixRef &states) const { return route.push(states); }
  Matrix unsort(const ConstMatrixRef &share) const { return route.pull(share); }

  /// Whether some entries cannot be told apart, as those of two nodes at one place. Their order then follows the ranks.
  bool has_ties = false;
  const Shares shares;
  const std::vector<GlobalIndex> positions; ///< Of this rank's entries.

private:
  const Route route;
};

} // namespace dealrom
