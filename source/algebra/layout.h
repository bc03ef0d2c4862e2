#pragma once

#include "algebra/communicator.h"
#include "core/csr.h"

#include <memory>
#include <optional>

namespace dealrom {

/// How the entries of a vector are spread over the ranks. Each rank owns a contiguous range, and also sees some ghost
/// entries. Locally the owned entries come first; with the ghosts they are the relevant entries.
class Layout {
public:
  /// `ghosts` are global indices, in rising order. The owned entries may have `components`.
  Layout(const Communicator &comm, int n_owned, std::vector<GlobalIndex> ghosts,
         const std::optional<Vector> &components = {});
  /// Several layouts, whose owned entries follow one another on each rank: the fields of a state, say.
  explicit Layout(const std::vector<const Layout *> &parts);
  Layout(const Layout &base, int n_copies) : Layout(std::vector<const Layout *>(n_copies, &base)) {}
  ~Layout();
  Layout(const Layout &) = delete;
  Layout &operator=(const Layout &) = delete;

  const Communicator comm;
  int n_owned() const { return static_cast<int>(starts[comm.rank() + 1] - starts[comm.rank()]); }
  int n_relevant() const { return n_owned() + count(ghosts); }
  GlobalIndex first_owned() const { return starts[comm.rank()]; }
  GlobalIndex n_global() const { return starts.back(); }
  GlobalIndex global_index(int local) const {
    return local < n_owned() ? starts[comm.rank()] + local : ghosts[local - n_owned()];
  }

  /// The reverse, for an entry that is relevant.
  int local_index(GlobalIndex global) const;
  int owner(GlobalIndex global) const {
    return static_cast<int>(std::upper_bound(starts.begin(), starts.end(), global) - starts.begin()) - 1;
  }

  /// The first owned entry of a part, and the local index here of a local index in it. A plain layout is one part.
  int part_start(int part) const { return part == 0 ? 0 : part_starts[part]; }
  int index_in_part(int part, int index) const {
    if (part_starts.empty())
      return index;
    const int n = part_starts[part + 1] - part_starts[part];
    return index < n ? part_starts[part] + index : part_ghosts[part][index - n];
  }
  /// Which scalar function a relevant entry belongs to.
  int component(int local) const { return components.empty() ? 0 : components[local]; }

  /// From owned rows to relevant rows.
  Matrix with_ghosts(const ConstMatrixRef &owned) const;
  /// From relevant rows to owned ones, adding each ghost's value to its owner's.
  Matrix add_ghosts(const ConstMatrixRef &relevant) const;
  /// The same, in place, for the relevant rows of a matrix. Its columns are the relevant entries of `columns`, and
  /// those in a ghost row must be relevant to that row's owner too.
  void add_ghost_rows(Csr &relevant, const Layout &columns) const;

  /// With entries from −1 to 1 that depend on their global index alone.
  Matrix random_vectors(Index n) const;

private:
  void connect(int n_owned);

  std::vector<GlobalIndex> starts, ghosts;
  std::vector<int> components;
  std::vector<int> part_starts;
  std::vector<std::vector<int>> part_ghosts;
  int n_components = 1;
  struct Exchange;
  std::unique_ptr<Exchange> exchange; ///< Null on one rank.
};

} // namespace dealrom
