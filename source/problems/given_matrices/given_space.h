#pragma once

#include "fe/space.h"

#include <unordered_map>

namespace dealrom::given {

/// Entries with global indices. Those at one place add up.
using Triplets = std::vector<Eigen::Triplet<double>>;

/// The unknowns of a user's program, and its constraints.
///
/// A state s has an entry for each unknown, and stands for the vector C s. A free unknown is its own entry. A
/// constrained one is its combination of those, plus its own entry, which is prescribed to be the inhomogeneity.
struct GivenSpace {
  struct Constraint {
    std::vector<std::pair<int, double>> entries;
    double inhomogeneity;
  };

  explicit GivenSpace(const Communicator &comm) : comm(comm) {}

  const Constraint *constraint(int index) const {
    const auto found = constraints.find(index);
    return found == constraints.end() ? nullptr : &found->second;
  }
  /// A C
  Triplets times_constraints(const Triplets &matrix) const;
  /// Cᵀ A C, with each row sent to its owner.
  Triplets condensed(const Triplets &matrix) const;

  Communicator comm;
  int first = 0, n_owned = 0, n_global = 0;
  std::unordered_map<int, Constraint> constraints; ///< Of the unknowns that this rank sees.
  Vector components;                               ///< Of each owned unknown.
  /// Condensed: ∫ u · v and ∫ grad u : grad v.
  Triplets l2, gradients;
  /// Lagrange elements on the same mesh, and what takes a state to one component after the other at their nodes.
  std::shared_ptr<const Space> shown;
  Triplets at_nodes;
};

} // namespace dealrom::given
