#include "algebra/route.h"

#include <numeric>

namespace dealrom {
namespace {

std::vector<int> offsets_of(const std::vector<int> &counts) {
  std::vector<int> offsets(counts.size() + 1);
  std::partial_sum(counts.begin(), counts.end(), offsets.begin() + 1);
  return offsets;
}

std::vector<int> counts_to_come(const Communicator &comm, const std::vector<int> &sent) {
  std::vector<int> counts(sent.size());
  MPI_Alltoall(sent.data(), 1, MPI_INT, counts.data(), 1, MPI_INT, comm.handle());
  return counts;
}

template <typename Item>
std::vector<Item> exchange(const Communicator &comm, std::vector<Item> items, const std::vector<int> &sent,
                           const std::vector<int> &coming) {
  if (comm.size() == 1)
    return items;
  const std::vector<int> offsets = offsets_of(coming);
  std::vector<Item> received(offsets.back());
  MPI_Datatype type = MPI_DATATYPE_NULL;
  MPI_Type_contiguous(sizeof(Item), MPI_BYTE, &type);
  MPI_Type_commit(&type);
  MPI_Alltoallv(items.data(), sent.data(), offsets_of(sent).data(), type, received.data(), coming.data(),
                offsets.data(), type, comm.handle());
  MPI_Type_free(&type);
  return received;
}

/// A sample sort. Each record ends with the number of its row.
template <int n_keys>
std::vector<GlobalIndex> sort_records(const Communicator &comm, const ConstMatrixRef &keys, bool *has_ties) {
  using Record = std::array<double, n_keys + 1>;
  constexpr Index samples_per_rank = 64;
  const Shares origins = shares_of(comm, keys.rows());
  std::vector<Record> records(keys.rows());
  for (Index i = 0; i < keys.rows(); ++i) {
    for (Index k = 0; k < keys.cols(); ++k)
      records[i][k] = keys(i, k);
    records[i].back() = static_cast<double>(origins[comm.rank()] + i);
  }
  std::sort(records.begin(), records.end());

  if (comm.size() > 1) {
    // The samples lack their numbers, so equal keys meet on one rank.
    Matrix samples(std::min(samples_per_rank, keys.rows()), n_keys);
    for (Index s = 0; s < samples.rows(); ++s)
      samples.row(s) = Eigen::RowVectorXd::Map(records[s * keys.rows() / samples.rows()].data(), n_keys);
    samples = comm.gather(samples, true);
    std::vector<Record> splitters(samples.rows());
    for (Index s = 0; s < samples.rows(); ++s)
      std::copy_n(samples.row(s).begin(), n_keys, splitters[s].begin());
    std::sort(splitters.begin(), splitters.end());
    std::vector<int> sent(comm.size());
    auto first = records.begin();
    for (int rank = 0; rank < comm.size() && !splitters.empty(); ++rank) {
      const std::size_t next = splitters.size() * (rank + 1) / comm.size();
      const auto end =
          next < splitters.size() ? std::lower_bound(first, records.end(), splitters[next]) : records.end();
      sent[rank] = static_cast<int>(end - std::exchange(first, end));
    }
    records = exchange(comm, std::move(records), sent, counts_to_come(comm, sent));
    std::sort(records.begin(), records.end());
  }
  if (has_ties != nullptr)
    *has_ties = comm.any(std::adjacent_find(records.begin(), records.end(), [](const Record &a, const Record &b) {
                           return std::equal(a.begin(), a.end() - 1, b.begin());
                         }) != records.end());

  std::vector<GlobalIndex> rows(records.size());
  std::transform(records.begin(), records.end(), rows.begin(),
                 [](const Record &record) { return static_cast<GlobalIndex>(record.back()); });
  records = std::vector<Record>();
  const GlobalIndex first = shares_of(comm, count(rows))[comm.rank()];
  const Vector positions = Route(comm, origins, rows).push(Vector::NullaryExpr(count(rows), [&](Index i) {
    return static_cast<double>(first + i);
  }));
  return {positions.begin(), positions.end()};
}

} // namespace

Shares even_shares(const Communicator &comm, GlobalIndex n_rows) {
  Shares shares(comm.size() + 1);
  for (int rank = 0; rank <= comm.size(); ++rank)
    shares[rank] = n_rows * rank / comm.size();
  return shares;
}

Shares shares_of(const Communicator &comm, Index n_own) {
  Shares shares(comm.size() + 1);
  const GlobalIndex own = n_own;
  MPI_Allgather(&own, 1, MPI_INT64_T, shares.data() + 1, 1, MPI_INT64_T, comm.handle());
  std::partial_sum(shares.begin(), shares.end(), shares.begin());
  return shares;
}

Route::Route(const Communicator &comm, const Shares &shares, const std::vector<GlobalIndex> &positions)
    : comm(comm), n_share(shares[comm.rank() + 1] - shares[comm.rank()]), own_counts(comm.size()),
      own_rows(positions.size()) {
  const auto owner = [&](GlobalIndex position) {
    DEALROM_ASSERT(position >= 0 && position < shares.back());
    return std::upper_bound(shares.begin(), shares.end(), position) - shares.begin() - 1;
  };
  for (const GlobalIndex position : positions)
    ++own_counts[owner(position)];
  std::vector<int> next = offsets_of(own_counts);
  std::vector<int> places(positions.size());
  for (int i = 0; i < count(positions); ++i) {
    const auto rank = owner(positions[i]);
    own_rows[next[rank]] = i;
    places[next[rank]++] = static_cast<int>(positions[i] - shares[rank]);
  }
  share_counts = counts_to_come(comm, own_counts);
  share_rows = exchange(comm, std::move(places), own_counts, share_counts);
}

namespace {

/// Column by column, so that the messages take little memory.
void carry(const Communicator &comm, const ConstMatrixRef &from, const std::vector<int> &from_rows,
           const std::vector<int> &sent, Matrix &to, const std::vector<int> &to_rows, const std::vector<int> &coming) {
  for (Index j = 0; j < from.cols(); ++j) {
    std::vector<double> values(from_rows.size());
    std::transform(from_rows.begin(), from_rows.end(), values.begin(), [&](int i) { return from(i, j); });
    values = exchange(comm, std::move(values), sent, coming);
    for (int k = 0; k < count(values); ++k)
      to(to_rows[k], j) = values[k];
  }
}

} // namespace

Matrix Route::pull(const ConstMatrixRef &share) const {
  DEALROM_ASSERT(share.rows() == n_share);
  Matrix rows(count(own_rows), share.cols());
  carry(comm, share, share_rows, share_counts, rows, own_rows, own_counts);
  return rows;
}

Matrix Route::push(const ConstMatrixRef &rows) const {
  DEALROM_ASSERT(rows.rows() == count(own_rows));
  Matrix share = Matrix::Zero(n_share, rows.cols());
  carry(comm, rows, own_rows, own_counts, share, share_rows, share_counts);
  return share;
}

std::vector<GlobalIndex> sorted_positions(const Communicator &comm, const ConstMatrixRef &keys, bool *has_ties) {
  DEALROM_ASSERT(keys.cols() <= 5);
  return keys.cols() <= 3 ? sort_records<3>(comm, keys, has_ties) : sort_records<5>(comm, keys, has_ties);
}

} // namespace dealrom
