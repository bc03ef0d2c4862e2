#include "problems/own_program/place_map.h"

namespace dealrom::given {

namespace {

/// With an entry for each two columns of `rows` that a place with a worker has.
Csr coupling_pattern(const PlaceList &list, const Csr &rows) {
  Triplets entries;
  for (Index p = 0; p < list.size(); ++p)
    for (Index i = 0; i < list.size_of(p) && list.has_worker[list.kinds[p]]; ++i)
      entries.emplace_back(p, list.dofs(i, p), 1);
  const Csr reached = from_triplets(list.size(), rows.rows(), entries) * rows;
  Csr pattern = Csr(reached.transpose()) * reached;
  pattern.coeffs().setZero();
  return pattern;
}

} // namespace

Triplets PlaceMap::couplings(const GivenSpace &space, const PlaceList &list, const Csr &rows) {
  Triplets all = space.to_owners(coupling_pattern(list, rows));
  for_each_entry(rows, [&](int row, int column, double) { all.emplace_back(row, column, 0); });
  return all;
}

PlaceMap::PlaceMap(const PlaceList &list, const Csr &rows, const GivenDiscretisation &discretisation)
    : list(list), layout(discretisation.layout), to_unknowns(discretisation.localised(rows)) {}

Matrix PlaceMap::gather(const std::vector<Index> &places, const ConstMatrixRef &states) const {
  const Index width = list.dofs.rows();
  const Matrix relevant = layout->with_ghosts(states);
  Matrix local = Matrix::Zero(width * count(places), states.cols());
  for (Index j = 0; j < states.cols(); ++j)
    for (int k = 0; k < count(places); ++k)
      for (Index i = 0; i < list.size_of(places[k]); ++i)
        for (Csr::InnerIterator entry(to_unknowns, list.dofs(i, places[k])); entry; ++entry)
          local(k * width + i, j) += entry.value() * relevant(entry.index(), j);
  return local;
}

Vector PlaceMap::gather_entry(const std::vector<Index> &places, Index entry, const ConstVectorRef &state) const {
  const Vector values = to_unknowns * layout->with_ghosts(state);
  return Vector::NullaryExpr(count(places), [&](Index k) {
    const int unknown = list.dofs(entry, places[k]);
    return unknown >= 0 ? values[unknown] : 0;
  });
}

Vector PlaceMap::scatter(const std::vector<Index> &places, const ConstMatrixRef &local, Index first_entry) const {
  Vector sums = Vector::Zero(to_unknowns.rows());
  for (int k = 0; k < count(places); ++k)
    for (Index i = 0; i < local.rows(); ++i)
      if (const int unknown = list.dofs(first_entry + i, places[k]); unknown >= 0)
        sums[unknown] += local(i, k);
  return layout->add_ghosts(to_unknowns.transpose() * sums);
}

SparseMatrix PlaceMap::matrix(const std::function<void(const Adder &)> &assemble) const {
  if (pattern.rows() == 0)
    pattern = coupling_pattern(list, to_unknowns);
  SparseMatrix result(layout);
  Csr &sum = result.entries = pattern;
  struct Share {
    int entry;
    Index shape;
    double factor;
  };
  std::vector<Share> shares;
  assemble([&](Index place, const Matrix &local) {
    shares.clear();
    for (Index i = 0; i < list.size_of(place); ++i)
      for (Csr::InnerIterator entry(to_unknowns, list.dofs(i, place)); entry; ++entry)
        shares.push_back({entry.index(), i, entry.value()});
    // In this order, one pass along a row finds all its columns.
    std::sort(shares.begin(), shares.end(), [](const Share &a, const Share &b) { return a.entry < b.entry; });
    for (const Share &row : shares) {
      int k = sum.outerIndexPtr()[row.entry];
      for (const Share &column : shares) {
        while (sum.innerIndexPtr()[k] != column.entry)
          ++k;
        sum.valuePtr()[k] += row.factor * column.factor * local(row.shape, column.shape);
      }
    }
  });
  layout->add_ghost_rows(sum, *layout);
  return result;
}

} // namespace dealrom::given
