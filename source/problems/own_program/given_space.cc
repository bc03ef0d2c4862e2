#include "problems/own_program/given_space.h"

#include <deal.II/base/mpi.h>

namespace dealrom::given {

namespace {

using Message = std::vector<double>;

/// Delivers messages to the ranks, this one included, and returns those that came by their senders.
std::map<unsigned, Message> exchange(const Communicator &comm, std::map<unsigned, Message> outgoing) {
  auto own = outgoing.extract(comm.rank());
  std::map<unsigned, Message> incoming;
  if (comm.size() > 1)
    incoming = dealii::Utilities::MPI::some_to_some(comm.handle(), outgoing);
  incoming.insert(std::move(own));
  return incoming;
}

} // namespace

Csr from_triplets(Index n_rows, Index n_columns, const Triplets &entries) {
  Csr result(n_rows, n_columns);
  result.setFromTriplets(entries.begin(), entries.end());
  return result;
}

void GivenSpace::renumber(const dealii::IndexSet &user_owned, const std::vector<int> &their_fields) {
  if (user_owned.size() > static_cast<unsigned>(std::numeric_limits<int>::max()))
    throw InputError("the DoFHandler has more than the limit of 2e9 unknowns.");
  owned_set = user_owned;
  n_global = static_cast<int>(user_owned.size());
  positions.resize(their_fields.size());
  Matrix sizes = Matrix::Zero(1, count(fields));
  for (int f = 0; f < count(fields); ++f) {
    int k = 0;
    for (const UserIndex index : user_owned)
      if (their_fields[k++] == f) {
        positions[k - 1] = n_owned();
        owned.push_back(index);
        ++sizes(f);
      }
    if (comm.any(sizes(f) == 0))
      throw InputError("each rank must own some unknowns of the field " + fields[f].name +
                       ". Give every rank some cells, and every field an element that is not FE_Nothing.");
  }
  sizes = comm.gather(sizes, true);
  starts.resize(count(fields) + 1, comm.size());
  for (int rank = 0, start = 0; rank < comm.size(); ++rank) {
    starts(0, rank) = start;
    for (int f = 0; f < count(fields); ++f)
      starts(f + 1, rank) = start += static_cast<int>(sizes(rank, f));
  }
  first = starts(0, comm.rank());
  Triplets identity;
  for (int i = 0; i < n_owned(); ++i)
    identity.emplace_back(i, first + i, 1);
  own_rows = from_triplets(n_owned(), n_global, identity);
}

std::pair<int, int> GivenSpace::in_field(int index) const {
  const Index last = std::upper_bound(starts.data(), starts.data() + starts.size(), index) - starts.data() - 1;
  const Index f = last % starts.rows();
  const Index rank = last / starts.rows();
  return {f, (starts.row(f + 1) - starts.row(f)).head(rank).sum() + index - starts(f, rank)};
}

Csr GivenSpace::rows_for(const std::vector<UserIndex> &unknowns) const {
  std::vector<unsigned> owners(unknowns.size());
  if (comm.size() > 1) {
    dealii::IndexSet wanted(owned_set.size());
    wanted.add_indices(unknowns.begin(), unknowns.end());
    wanted.compress();
    owners = dealii::Utilities::MPI::compute_index_owner(owned_set, wanted, comm.handle());
  }
  // A question is a row and an index, and an answer a row, a column and a value.
  std::map<unsigned, Message> questions;
  for (int row = 0; row < count(unknowns); ++row)
    questions[owners[row]].insert(questions[owners[row]].end(), {1.0 * row, static_cast<double>(unknowns[row])});
  std::map<unsigned, Message> answers;
  for (const auto &[rank, asked] : exchange(comm, std::move(questions)))
    for (std::size_t k = 0; k < asked.size(); k += 2)
      for (Csr::InnerIterator entry(own_rows, position_of(static_cast<UserIndex>(asked[k + 1]))); entry; ++entry)
        answers[rank].insert(answers[rank].end(), {asked[k], 1.0 * entry.index(), entry.value()});
  Triplets entries;
  for (const auto &[rank, told] : exchange(comm, std::move(answers)))
    for (std::size_t k = 0; k < told.size(); k += 3)
      entries.emplace_back(told[k], told[k + 1], told[k + 2]);
  return from_triplets(count(unknowns), n_global, entries);
}

Triplets GivenSpace::to_owners(const Csr &matrix) const {
  Triplets mine;
  mine.reserve(matrix.nonZeros());
  std::map<unsigned, Message> outgoing;
  for (int rank = 0; rank < comm.size(); ++rank)
    for (int row = starts(0, rank); row < starts(count(fields), rank); ++row)
      for (Csr::InnerIterator entry(matrix, row); entry; ++entry)
        if (rank == comm.rank())
          mine.emplace_back(row, entry.index(), entry.value());
        else
          outgoing[rank].insert(outgoing[rank].end(), {1.0 * row, 1.0 * entry.index(), entry.value()});
  for (const auto &[rank, told] : exchange(comm, std::move(outgoing)))
    for (std::size_t k = 0; k < told.size(); k += 3)
      mine.emplace_back(told[k], told[k + 1], told[k + 2]);
  return mine;
}

Vector GivenSpace::noise(int seed) const {
  return Vector::NullaryExpr(n_owned(), [&](Index i) {
    return noise_of(mixed(mixed(static_cast<std::uint64_t>(keys(i, 0)), static_cast<std::uint64_t>(keys(i, 1))), seed));
  });
}

} // namespace dealrom::given
