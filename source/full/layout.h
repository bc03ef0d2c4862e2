#pragma once

#include "full/communicator.h"

#include <memory>
#include <optional>

class Epetra_Map;

namespace dealrom {

/// How the entries of a vector are spread over the ranks. Each rank owns a contiguous range, and also sees some ghost
/// entries. Locally the owned entries come first; with the ghosts they are the relevant entries.
class Layout {
public:
  /// `ghosts` are global indices, in rising order. The owned entries may have `components`.
  Layout(const Communicator &comm, int n_owned, std::vector<int> ghosts, const std::optional<Vector> &components = {});
  /// Several layouts, whose owned entries follow one another on each rank: the fields of a state, say.
  explicit Layout(const std::vector<const Layout *> &parts);
  Layout(const Layout &base, int n_copies) : Layout(std::vector<const Layout *>(n_copies, &base)) {}
  ~Layout();
  Layout(const Layout &) = delete;
  Layout &operator=(const Layout &) = delete;

  const Communicator comm;
  int n_owned() const { return starts[comm.rank() + 1] - starts[comm.rank()]; }
  int n_relevant() const { return n_owned() + count(ghosts); }
  int n_global() const { return starts.back(); }
  int global_index(int local) const {
    return local < n_owned() ? starts[comm.rank()] + local : ghosts[local - n_owned()];
  }

  /// For a layout made of parts: the local index here of a local index in one of them.
  int index_in_part(int part, int index) const {
    const int n = part_starts[part + 1] - part_starts[part];
    return index < n ? part_starts[part] + index : part_ghosts[part][index - n];
  }
  /// Which scalar function a relevant entry belongs to.
  int component(int local) const { return components.empty() ? 0 : components[local]; }

  /// From owned rows to relevant rows.
  Matrix with_ghosts(const ConstMatrixRef &owned) const;
  /// From relevant entries to owned ones, adding each ghost's value to its owner's.
  Vector add_ghosts(const ConstVectorRef &relevant) const;

  /// With entries from −1 to 1 that depend on their global index alone.
  Matrix random_vectors(Index n) const;

  const Epetra_Map &owned_map() const;
  const Epetra_Map &relevant_map() const;

private:
  void connect(int n_owned);

  std::vector<int> starts, ghosts, components;
  std::vector<int> part_starts;
  std::vector<std::vector<int>> part_ghosts;
  int n_components = 1;
  struct Maps;
  std::unique_ptr<Maps> maps;
};

} // namespace dealrom
