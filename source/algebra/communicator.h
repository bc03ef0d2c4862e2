#pragma once

#include "core/algebra.h"

#include <mpi.h>

#include <functional>
#include <vector>

namespace dealrom {

/// Counts the entries of all ranks. It holds deal.II's `global_dof_index`, whether that has 32 bits or 64.
using GlobalIndex = std::int64_t;

/// The collective operations on an MPI communicator that the layers need. Every rank gets the same result, except from
/// `gather`.
class Communicator {
public:
  explicit Communicator(MPI_Comm comm);

  MPI_Comm handle() const { return comm; }
  int rank() const { return my_rank; }
  int size() const { return n_ranks; }

  double sum(double value) const { return reduce(value, MPI_SUM); }
  double max(double value) const { return reduce(value, MPI_MAX); }
  double min(double value) const { return reduce(value, MPI_MIN); }
  bool any(bool condition) const { return max(condition ? 1 : 0) > 0; }
  /// Over the ranks before this one.
  double sum_before(double value) const { return gather(Vector::Constant(1, value), true).topRows(my_rank).sum(); }
  Matrix sum_entries(Matrix matrix) const { return reduce(std::move(matrix), MPI_SUM); }
  Matrix max_entries(Matrix matrix) const { return reduce(std::move(matrix), MPI_MAX); }
  Matrix min_entries(Matrix matrix) const { return reduce(std::move(matrix), MPI_MIN); }
  double dot(const ConstVectorRef &a, const ConstVectorRef &b) const { return sum(a.dot(b)); }
  /// Of entries that are spread over the ranks. Some ranks may have none.
  double largest(const ConstMatrixRef &values) const;
  double smallest(const ConstMatrixRef &values) const;
  double largest_magnitude(const ConstMatrixRef &values) const;
  /// The `most` least of the distinct ones, rising. Those up to `gap` above one count as that.
  std::vector<double> distinct(const ConstVectorRef &values, double gap = 0, std::size_t most = SIZE_MAX) const;

  /// A row of a matrix whose rows are spread over the ranks.
  struct Row {
    int rank = 0;
    Index index = 0;
  };
  Row row_of_largest(const ConstVectorRef &values) const;
  /// Each of the first `n` rows of every rank, in the order of `gather`.
  std::vector<Row> all_rows(Index n) const;
  /// Copies such rows to every rank.
  Matrix fetch(const ConstMatrixRef &matrix, const std::vector<Row> &rows) const;

  /// All ranks' rows in order, on the first rank or on all.
  Matrix gather(const ConstMatrixRef &rows, bool to_all = false) const;

  /// Runs `action` on the first rank, and raises its InputError or ComputationError on all.
  void on_first_rank(const std::function<void()> &action) const;
  /// Runs it on each, and raises on all the error of the first that has one. It must not be collective.
  void on_all_ranks(const std::function<void()> &action) const;

private:
  double reduce(double value, MPI_Op operation) const;
  Matrix reduce(Matrix matrix, MPI_Op operation) const;

  MPI_Comm comm;
  int my_rank = 0, n_ranks = 1;
};

using Rows = std::vector<Communicator::Row>;

/// Coordinates as whole numbers on a fine lattice, so that they compare alike in spite of rounding.
Matrix on_lattice(const Communicator &comm, const ConstMatrixRef &points);

/// A factor just above one for each place, which varies across the mesh. It decides between values that are equal but
/// for rounding, so that a symmetric problem picks the same places on any number of ranks.
Vector tie_breakers(const Communicator &comm, const ConstMatrixRef &places);

} // namespace dealrom
