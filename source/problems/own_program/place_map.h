#pragma once

#include "problems/own_program/discretisation.h"
#include "problems/own_program/place_list.h"

namespace dealrom::given {

/// Takes states to the local solutions at a rank's places, and local residuals and Jacobians to the equations. Local
/// vectors are the columns of a matrix, one for each of some places. Its functions are collective.
class PlaceMap {
public:
  /// Which entries are coupled by the places, among the rows and columns that the layout must have. `rows` are those of
  /// C for the list's unknowns.
  static Triplets couplings(const GivenSpace &space, const PlaceList &list, const Csr &rows);
  /// The list must outlive it.
  PlaceMap(const PlaceList &list, const Csr &rows, const GivenDiscretisation &discretisation);

  /// One local solution after the other, with a column for each state.
  Matrix gather(const std::vector<Index> &places, const ConstMatrixRef &states) const;
  Matrix solutions(const std::vector<Index> &places, const ConstVectorRef &state) const {
    return gather(places, state).reshaped(list.dofs.rows(), count(places));
  }
  /// The same for one entry of each local solution.
  Vector gather_entry(const std::vector<Index> &places, Index entry, const ConstVectorRef &state) const;
  /// The transpose. The rows of `local` are the entries from `first_entry` on.
  Vector scatter(const std::vector<Index> &places, const ConstMatrixRef &local, Index first_entry = 0) const;

  /// Sums up the local matrices that `assemble` hands to its argument with their places.
  using Adder = std::function<void(Index place, const Matrix &local)>;
  SparseMatrix matrix(const std::function<void(const Adder &)> &assemble) const;

private:
  const PlaceList &list;
  const std::shared_ptr<const Layout> layout;
  const Csr to_unknowns; ///< From the relevant entries.
  mutable Csr pattern;
};

} // namespace dealrom::given
