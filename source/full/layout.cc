#include "full/layout.h"

#include <Epetra_Import.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>
#include <Epetra_MultiVector.h>

#include <numeric>

namespace dealrom {

struct Layout::Maps {
  Maps(const Communicator &comm, int n_owned, const std::vector<int> &indices)
      : ranks(comm.handle()), owned(-1, n_owned, 0, ranks), relevant(-1, count(indices), indices.data(), 0, ranks),
        import(relevant, owned) {}

  Epetra_MpiComm ranks;
  Epetra_Map owned, relevant;
  Epetra_Import import;
};

namespace {

/// Epetra has no view of constant data.
Epetra_MultiVector view(const Epetra_Map &map, const ConstMatrixRef &block) {
  return {View, map, const_cast<double *>(block.data()), static_cast<int>(block.outerStride()),
          static_cast<int>(block.cols())};
}

} // namespace

Layout::Layout(const Communicator &comm, int n_owned, std::vector<int> ghosts) : comm(comm), ghosts(std::move(ghosts)) {
  connect(n_owned);
}

Layout::Layout(const Layout &base, int n_copies)
    : comm(base.comm), n_copies(n_copies), n_components(n_copies * base.n_components) {
  for (const int ghost : base.ghosts) {
    const auto end = std::upper_bound(base.starts.begin(), base.starts.end(), ghost);
    const int start = *(end - 1);
    for (int copy = 0; copy < n_copies; ++copy)
      ghosts.push_back(n_copies * start + copy * (*end - start) + ghost - start);
  }
  connect(n_copies * base.n_owned());
  components.resize(n_relevant());
  for (int copy = 0; copy < n_copies; ++copy)
    for (int i = 0; i < base.n_relevant(); ++i)
      components[index_in_copy(copy, i)] = copy * base.n_components + base.component(i);
}

Layout::~Layout() = default;

void Layout::connect(int n_owned) {
  starts.assign(comm.size() + 1, 0);
  MPI_Allgather(&n_owned, 1, MPI_INT, starts.data() + 1, 1, MPI_INT, comm.handle());
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<int> indices(n_relevant());
  for (int i = 0; i < n_relevant(); ++i)
    indices[i] = global_index(i);
  maps = std::make_unique<Maps>(comm, n_owned, indices);
}

const Epetra_Map &Layout::owned_map() const {
  return maps->owned;
}
const Epetra_Map &Layout::relevant_map() const {
  return maps->relevant;
}

Matrix Layout::with_ghosts(const ConstMatrixRef &owned) const {
  if (comm.size() == 1)
    return owned;
  Matrix result(n_relevant(), owned.cols());
  if (owned.cols() > 0)
    view(maps->relevant, result).Import(view(maps->owned, owned), maps->import, Insert);
  return result;
}

Vector Layout::add_ghosts(const ConstVectorRef &relevant) const {
  if (comm.size() == 1)
    return relevant;
  Vector result = Vector::Zero(n_owned());
  view(maps->owned, result).Export(view(maps->relevant, relevant), maps->import, Add);
  return result;
}

} // namespace dealrom
