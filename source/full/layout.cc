#include "full/layout.h"

#include "core/parameter_space.h"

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

Layout::Layout(const Communicator &comm, int n_owned, std::vector<int> ghosts, const std::optional<Vector> &given)
    : comm(comm), ghosts(std::move(ghosts)) {
  connect(n_owned);
  if (!given)
    return;
  const Vector relevant = with_ghosts(*given);
  components.assign(relevant.begin(), relevant.end());
  n_components = static_cast<int>(comm.largest(*given)) + 1;
}

Layout::Layout(const std::vector<const Layout *> &parts)
    : comm(parts[0]->comm), part_starts{0}, part_ghosts(parts.size()), n_components(0) {
  for (const Layout *part : parts)
    part_starts.push_back(part_starts.back() + part->n_owned());
  // Trilinos wants the ghosts grouped by their owners.
  for (int rank = 0, start = 0; rank < comm.size(); ++rank)
    for (int p = 0; p < count(parts); ++p) {
      const Layout &part = *parts[p];
      for (int k = count(part_ghosts[p]); k < count(part.ghosts) && part.ghosts[k] < part.starts[rank + 1]; ++k) {
        part_ghosts[p].push_back(part_starts.back() + count(ghosts));
        ghosts.push_back(start + part.ghosts[k] - part.starts[rank]);
      }
      start += part.starts[rank + 1] - part.starts[rank];
    }
  connect(part_starts.back());
  components.resize(n_relevant());
  for (int p = 0; p < count(parts); n_components += parts[p++]->n_components)
    for (int i = 0; i < parts[p]->n_relevant(); ++i)
      components[index_in_part(p, i)] = n_components + parts[p]->component(i);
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

Matrix Layout::random_vectors(Index n) const {
  std::mt19937_64 generator(1);
  generator.discard(n * global_index(0));
  Matrix rows(n, n_owned());
  for (double &entry : rows.reshaped())
    entry = 2 * uniform(generator) - 1;
  return rows.transpose();
}

Vector Layout::add_ghosts(const ConstVectorRef &relevant) const {
  if (comm.size() == 1)
    return relevant;
  Vector result = Vector::Zero(n_owned());
  view(maps->owned, result).Export(view(maps->relevant, relevant), maps->import, Add);
  return result;
}

} // namespace dealrom
