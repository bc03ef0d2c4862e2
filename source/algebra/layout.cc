#include "algebra/layout.h"

#include <dealrom/core/errors.h>

#include "algebra/route.h"
#include "core/text.h"
#include "input/parameter_space.h"

#include <deal.II/base/partitioner.h>

#include <list>

namespace dealrom {

struct Layout::Exchange : dealii::Utilities::MPI::Partitioner {
  using Partitioner::Partitioner;
  std::vector<double> buffer = std::vector<double>(n_import_indices());
  std::vector<MPI_Request> requests;
};

Layout::Layout(const Communicator &comm, int n_owned, std::vector<GlobalIndex> ghosts,
               const std::optional<Vector> &given)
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
  // In this order the ghosts' indices rise.
  GlobalIndex start = 0;
  for (int rank = 0; rank < comm.size(); ++rank)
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
  starts = shares_of(comm, n_owned);
  // Trilinos takes deal.II's indices with a sign.
  if (n_global() > std::numeric_limits<std::make_signed_t<dealii::types::global_dof_index>>::max())
    throw InputError(concat("the model has ", n_global(), " unknowns, which is too many for a deal.II with 32-bit ",
                            "indices. Use a coarser mesh, or a deal.II built with DEAL_II_WITH_64BIT_INDICES."));
  DEALROM_ASSERT(std::is_sorted(ghosts.begin(), ghosts.end()));
  if (comm.size() == 1)
    return;
  dealii::IndexSet owned(n_global());
  dealii::IndexSet others(n_global());
  owned.add_range(starts[comm.rank()], starts[comm.rank() + 1]);
  others.add_indices(ghosts.begin(), ghosts.end());
  exchange = std::make_unique<Exchange>(owned, others, comm.handle());
}

int Layout::local_index(GlobalIndex global) const {
  if (const GlobalIndex local = global - first_owned(); local >= 0 && local < n_owned())
    return static_cast<int>(local);
  const auto found = std::lower_bound(ghosts.begin(), ghosts.end(), global);
  DEALROM_ASSERT(found != ghosts.end() && *found == global);
  return n_owned() + static_cast<int>(found - ghosts.begin());
}

Matrix Layout::with_ghosts(const ConstMatrixRef &owned) const {
  DEALROM_ASSERT(owned.rows() == n_owned());
  if (!exchange)
    return owned;
  Matrix result(n_relevant(), owned.cols());
  result.topRows(n_owned()) = owned;
  for (auto column : result.colwise()) {
    const dealii::ArrayView<double> others(column.data() + n_owned(), ghosts.size());
    exchange->export_to_ghosted_array_start<double>(0, {column.data(), static_cast<std::size_t>(n_owned())},
                                                    dealii::make_array_view(exchange->buffer), others,
                                                    exchange->requests);
    exchange->export_to_ghosted_array_finish(others, exchange->requests);
  }
  return result;
}

Matrix Layout::random_vectors(Index n) const {
  std::mt19937_64 generator(1);
  generator.discard(n * first_owned());
  Matrix rows(n, n_owned());
  for (double &entry : rows.reshaped())
    entry = 2 * uniform(generator) - 1;
  return rows.transpose();
}

Matrix Layout::add_ghosts(const ConstMatrixRef &relevant) const {
  DEALROM_ASSERT(relevant.rows() == n_relevant());
  Matrix result = relevant.topRows(n_owned());
  for (Index j = 0; j < result.cols() && exchange; ++j) {
    Vector values = relevant.col(j).tail(count(ghosts));
    const dealii::ArrayView<double> others(values.data(), ghosts.size());
    const auto add = dealii::VectorOperation::add;
    exchange->import_from_ghosted_array_start(add, 0, others, dealii::make_array_view(exchange->buffer),
                                              exchange->requests);
    exchange->import_from_ghosted_array_finish<double>(add, dealii::make_array_view(std::as_const(exchange->buffer)),
                                                       {result.col(j).data(), static_cast<std::size_t>(n_owned())},
                                                       others, exchange->requests);
  }
  return result;
}

void Layout::add_ghost_rows(Csr &relevant, const Layout &columns) const {
  DEALROM_ASSERT(relevant.rows() == n_relevant() && relevant.cols() == columns.n_relevant());
  if (!exchange)
    return;
  using Entry = Eigen::Triplet<double, GlobalIndex>;
  constexpr int tag = 7301;
  std::list<std::vector<Entry>> outgoing;
  std::vector<MPI_Request> sends;
  int row = n_owned();
  for (const auto &[rank, n_rows] : exchange->ghost_targets()) {
    std::vector<Entry> &entries = outgoing.emplace_back();
    for (const int end = row + static_cast<int>(n_rows); row < end; ++row)
      for (Csr::InnerIterator entry(relevant, row); entry; ++entry)
        entries.emplace_back(global_index(row), columns.global_index(entry.index()), entry.value());
    MPI_Isend(entries.data(), static_cast<int>(entries.size() * sizeof(Entry)), MPI_BYTE, static_cast<int>(rank), tag,
              comm.handle(), &sends.emplace_back());
  }
  std::vector<Entry> incoming;
  for (const auto &target : exchange->import_targets()) {
    MPI_Status status;
    int n_bytes = 0;
    MPI_Probe(static_cast<int>(target.first), tag, comm.handle(), &status);
    MPI_Get_count(&status, MPI_BYTE, &n_bytes);
    const std::size_t first = incoming.size();
    incoming.resize(first + n_bytes / sizeof(Entry));
    MPI_Recv(incoming.data() + first, n_bytes, MPI_BYTE, status.MPI_SOURCE, tag, comm.handle(), MPI_STATUS_IGNORE);
  }
  MPI_Waitall(count(sends), sends.data(), MPI_STATUSES_IGNORE);
  for (Entry &entry : incoming)
    entry = {local_index(entry.row()), columns.local_index(entry.col()), entry.value()};
  Csr received(n_owned(), relevant.cols());
  received.setFromTriplets(incoming.begin(), incoming.end());
  relevant.conservativeResize(n_owned(), relevant.cols());
  relevant += received;
  relevant.data().squeeze();
}

} // namespace dealrom
