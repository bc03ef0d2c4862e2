#pragma once

#include "algebra/sparse_matrix.h"

#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>

namespace dealrom {

// What hands our vectors and matrices to deal.II's distributed solvers.

namespace Trilinos = dealii::TrilinosWrappers;
using Distributed = dealii::LinearAlgebra::distributed::Vector<double>;

inline Eigen::Map<Vector> view(Distributed &vector) {
  return {vector.begin(), static_cast<Index>(vector.locally_owned_size())};
}

inline dealii::IndexSet owned_set(const Layout &layout) {
  dealii::IndexSet owned(layout.n_global());
  owned.add_range(layout.first_owned(), layout.first_owned() + layout.n_owned());
  return owned;
}

/// A right side and its solution.
struct VectorPair {
  void reinit(const Layout &layout) {
    solution.reinit(owned_set(layout), layout.comm.handle());
    right_side.reinit(solution);
  }
  Distributed right_side, solution;
};

/// Some entries of a layout, numbered anew.
struct Renumbering {
  /// A range of each rank's owned entries, in their order.
  Renumbering(const Layout &whole, Index first, Index size)
      : Renumbering(whole, first, Vector::LinSpaced(size, 0, static_cast<double>(size - 1)).array().round()) {}
  /// The same, each at its place.
  Renumbering(const Layout &whole, Index first, const Vector &places)
      : first(first), layout(whole.comm, static_cast<int>(places.size()), {}) {
    Vector owned = Vector::Constant(whole.n_owned(), -1);
    owned.segment(first, places.size()) = places.array() + static_cast<double>(layout.first_owned());
    numbers = whole.with_ghosts(owned).cast<GlobalIndex>();
  }

  const Index first;
  const Layout layout;
  Eigen::Matrix<GlobalIndex, Eigen::Dynamic, 1> numbers; ///< The new global index of each relevant entry, or −1.
};

/// A copy of the entries in some rows and columns.
inline std::unique_ptr<Trilinos::SparseMatrix> distributed_copy(const Csr &matrix, const Renumbering &rows,
                                                                const Renumbering &columns) {
  std::vector<unsigned> lengths(rows.layout.n_owned());
  for_each_entry(matrix, [&](int row, int column, double) {
    if (rows.numbers[row] >= 0 && columns.numbers[column] >= 0)
      ++lengths[rows.numbers[row] - rows.layout.first_owned()];
  });
  auto result = std::make_unique<Trilinos::SparseMatrix>(owned_set(rows.layout), owned_set(columns.layout),
                                                         rows.layout.comm.handle(), lengths);
  std::vector<dealii::types::global_dof_index> indices;
  std::vector<double> values;
  for (int row = 0; row < matrix.rows(); ++row) {
    indices.clear();
    values.clear();
    for (Csr::InnerIterator entry(matrix, row); entry && rows.numbers[row] >= 0; ++entry)
      if (columns.numbers[entry.index()] >= 0) {
        indices.push_back(columns.numbers[entry.index()]);
        values.push_back(entry.value());
      }
    if (!indices.empty())
      result->set(rows.numbers[row], indices.size(), indices.data(), values.data(), false);
  }
  result->compress(dealii::VectorOperation::insert);
  return result;
}

inline std::unique_ptr<Trilinos::SparseMatrix> distributed_copy(const SparseMatrix &matrix) {
  const Renumbering all(*matrix.layout, 0, matrix.layout->n_owned());
  return distributed_copy(matrix.entries, all, all);
}

} // namespace dealrom
