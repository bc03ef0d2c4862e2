#include "problems/given_matrices/given_space.h"

#include <numeric>

namespace dealrom::given {
namespace {

/// Calls `visit(column, factor)` along a row of C.
template <typename Visitor>
void expand(const GivenSpace &space, int index, const Visitor &visit) {
  const GivenSpace::Constraint *constraint = space.constraint(index);
  if (constraint == nullptr || constraint->inhomogeneity != 0)
    visit(index, 1.0);
  if (constraint != nullptr)
    for (const auto &[column, factor] : constraint->entries)
      visit(column, factor);
}

/// Appends what the other ranks have for this one.
void exchange(const Communicator &comm, const std::vector<Triplets> &outgoing, Triplets &mine) {
  constexpr int size = sizeof(Triplets::value_type);
  Triplets sent;
  std::vector<int> n_sent;
  for (const Triplets &part : outgoing) {
    sent.insert(sent.end(), part.begin(), part.end());
    n_sent.push_back(size * count(part));
  }
  std::vector<int> n_received(comm.size());
  MPI_Alltoall(n_sent.data(), 1, MPI_INT, n_received.data(), 1, MPI_INT, comm.handle());
  const auto starts = [](const std::vector<int> &counts) {
    std::vector<int> result(counts.size() + 1);
    std::partial_sum(counts.begin(), counts.end(), result.begin() + 1);
    return result;
  };
  const std::size_t n_own = mine.size();
  mine.resize(n_own + starts(n_received).back() / size);
  MPI_Alltoallv(sent.data(), n_sent.data(), starts(n_sent).data(), MPI_BYTE, mine.data() + n_own, n_received.data(),
                starts(n_received).data(), MPI_BYTE, comm.handle());
}

} // namespace

Triplets GivenSpace::times_constraints(const Triplets &matrix) const {
  Triplets result;
  result.reserve(matrix.size());
  for (const auto &entry : matrix)
    expand(*this, entry.col(),
           [&](int column, double factor) { result.emplace_back(entry.row(), column, factor * entry.value()); });
  return result;
}

Triplets GivenSpace::condensed(const Triplets &matrix) const {
  const Vector firsts = comm.gather(Vector::Constant(1, first), true);
  Triplets mine;
  mine.reserve(matrix.size());
  std::vector<Triplets> outgoing(comm.size());
  for (const auto &entry : times_constraints(matrix))
    expand(*this, entry.row(), [&](int row, double factor) {
      const auto owner = std::upper_bound(firsts.begin(), firsts.end(), row) - firsts.begin() - 1;
      (owner == comm.rank() ? mine : outgoing[owner]).emplace_back(row, entry.col(), factor * entry.value());
    });
  exchange(comm, outgoing, mine);
  return mine;
}

} // namespace dealrom::given
