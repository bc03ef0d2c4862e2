#pragma once

#include "algebra/communicator.h"

namespace dealrom {

/// The first row of each rank's share of a matrix, and then the number of all rows.
using Shares = std::vector<GlobalIndex>;

Shares even_shares(const Communicator &comm, GlobalIndex n_rows);
/// Where this rank has so many.
Shares shares_of(const Communicator &comm, Index n_own);

/// Connects each of a rank's rows with one of a matrix that is spread over the ranks. It is collective, and no rank
/// holds more than its own rows and its share.
class Route {
public:
  Route(const Communicator &comm, const Shares &shares, const std::vector<GlobalIndex> &positions);

  /// This rank's rows, from all shares.
  Matrix pull(const ConstMatrixRef &share) const;
  /// This rank's share, from all ranks' rows. A position that none has is zero.
  Matrix push(const ConstMatrixRef &rows) const;

  Index share_size() const { return n_share; }

private:
  Communicator comm;
  Index n_share;
  std::vector<int> own_counts, share_counts; ///< For each other rank.
  std::vector<int> own_rows, share_rows;     ///< In the order of the messages.
};

/// Where each of this rank's rows of `keys` stands if those of all ranks are sorted. Equal rows keep the order of the
/// ranks, and `has_ties` tells whether there are any. There are at most five columns.
std::vector<GlobalIndex> sorted_positions(const Communicator &comm, const ConstMatrixRef &keys,
                                          bool *has_ties = nullptr);

} // namespace dealrom
