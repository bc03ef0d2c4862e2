#pragma once

#include "fe/discretisation.h"

#include <deal.II/base/index_set.h>

namespace dealrom::given {

/// Entries with global indices. Those at one place add up.
using Triplets = std::vector<Eigen::Triplet<double>>;
using UserIndex = dealii::types::global_dof_index;

/// One step of a hash. Saved models depend on it.
inline std::uint64_t mixed(std::uint64_t hash, std::uint64_t value) {
  hash += value + 0x9E3779B97F4A7C15U;
  hash = (hash ^ (hash >> 30U)) * 0xBF58476D1CE4E5B9U;
  hash = (hash ^ (hash >> 27U)) * 0x94D049BB133111EBU;
  return hash ^ (hash >> 31U);
}
/// From −1 to 1.
inline double noise_of(std::uint64_t hash) {
  return static_cast<double>(hash >> 11U) * 0x1p-52 - 1;
}

Csr from_triplets(Index n_rows, Index n_columns, const Triplets &entries);

/// The unknowns of a user's program, and its constraints. Functions that take matrices or indices are collective.
///
/// We number the unknowns anew: rank after rank, and on each one field after the other. A state s has an entry for
/// each, and stands for the vector C s. A free unknown is its own entry. A constrained one is its combination of those,
/// plus its own entry, which is prescribed to be the inhomogeneity.
struct GivenSpace {
  explicit GivenSpace(const Communicator &comm) : comm(comm) {}

  /// Numbers the unknowns, given the field of each that this rank owns, in the user's order.
  void renumber(const dealii::IndexSet &user_owned, const std::vector<int> &their_fields);
  int n_owned() const { return count(owned); }
  /// Among this rank's entries, or −1.
  int position_of(UserIndex index) const {
    return owned_set.is_element(index) ? positions[owned_set.index_within_set(index)] : -1;
  }
  /// The field of a global index, and its index within that field.
  std::pair<int, int> in_field(int index) const;

  /// The rows of C for some of the user's unknowns, which rise and may be any rank's.
  Csr rows_for(const std::vector<UserIndex> &unknowns) const;
  /// Sends the rows of a matrix with global indices to their owners, and returns this rank's.
  Triplets to_owners(const Csr &matrix) const;
  /// Numbers from −1 to 1 for this rank's entries, which do not depend on the ranks or on the user's numbering.
  Vector noise(int seed) const;

  Communicator comm;
  std::vector<FieldDescription> fields;
  int first = 0, n_global = 0;
  std::vector<UserIndex> owned; ///< The user's index of each entry.
  IndexMatrix starts;           ///< The first global index of each field (row) on each rank, and then the end.

  Csr own_rows; ///< Of C.
  Vector free, inhomogeneities;
  Vector components; ///< Of each entry, within its field.
  Matrix keys;       ///< Of each entry: the least hash of a cell that has it, and its number there.
  Matrix constants;  ///< The user's vectors that are one in a component.
  /// Condensed: ∫ u · v and ∫ grad u : grad v.
  Triplets l2, gradients;
  /// Lagrange elements on the same mesh. Those of `nodal` hold the components, and are broken unless those are
  /// continuous.
  std::shared_ptr<const Space> shown, nodal;
  Triplets at_nodes; ///< Takes a state to one component after the other at the nodes of `nodal`.
  std::string element;
  Matrix mesh_fingerprint;

private:
  dealii::IndexSet owned_set;
  std::vector<int> positions;
};

} // namespace dealrom::given
