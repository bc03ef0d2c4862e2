#include "algebra/communicator.h"

#include <dealrom/core/errors.h>

#include <array>
#include <limits>
#include <numeric>

namespace dealrom {

Communicator::Communicator(MPI_Comm comm) : comm(comm) {
  MPI_Comm_rank(comm, &my_rank);
  MPI_Comm_size(comm, &n_ranks);
}

double Communicator::reduce(double value, MPI_Op operation) const {
  if (n_ranks > 1)
    MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, operation, comm);
  return value;
}

Matrix Communicator::reduce(Matrix matrix, MPI_Op operation) const {
  if (n_ranks > 1 && matrix.size() > 0)
    MPI_Allreduce(MPI_IN_PLACE, matrix.data(), count(matrix), MPI_DOUBLE, operation, comm);
  return matrix;
}

double Communicator::largest(const ConstMatrixRef &values) const {
  return max(values.size() > 0 ? values.maxCoeff() : -infinity);
}

double Communicator::smallest(const ConstMatrixRef &values) const {
  return min(values.size() > 0 ? values.minCoeff() : infinity);
}

double Communicator::largest_magnitude(const ConstMatrixRef &values) const {
  return max(values.size() > 0 ? values.cwiseAbs().maxCoeff() : 0);
}

std::vector<double> Communicator::distinct(const ConstVectorRef &values, double gap, std::size_t most) const {
  std::vector<double> found;
  for (double next = smallest(values); next < infinity && found.size() < most;) {
    found.push_back(next);
    next = smallest((values.array() > next + gap).select(values, infinity));
  }
  return found;
}

Communicator::Row Communicator::row_of_largest(const ConstVectorRef &values) const {
  Index index = 0;
  struct {
    double value;
    int rank;
  } best{values.size() > 0 ? values.maxCoeff(&index) : -infinity, my_rank};
  MPI_Allreduce(MPI_IN_PLACE, &best, 1, MPI_DOUBLE_INT, MPI_MAXLOC, comm);
  return {best.rank, static_cast<Index>(sum(best.rank == my_rank ? static_cast<double>(index) : 0))};
}

std::vector<Communicator::Row> Communicator::all_rows(Index n) const {
  const Vector counts = gather(Vector::Constant(1, static_cast<double>(n)), true);
  std::vector<Row> rows;
  for (int owner = 0; owner < n_ranks; ++owner)
    for (Index i = 0; i < static_cast<Index>(counts[owner]); ++i)
      rows.push_back({owner, i});
  return rows;
}

Matrix Communicator::fetch(const ConstMatrixRef &matrix, const std::vector<Row> &rows) const {
  Matrix result = Matrix::Zero(count(rows), matrix.cols());
  for (int i = 0; i < count(rows); ++i)
    if (rows[i].rank == my_rank)
      result.row(i) = matrix.row(rows[i].index);
  return sum_entries(std::move(result));
}

Matrix Communicator::gather(const ConstMatrixRef &rows, bool to_all) const {
  const int n = static_cast<int>(rows.rows());
  std::vector<int> counts(n_ranks);
  MPI_Allgather(&n, 1, MPI_INT, counts.data(), 1, MPI_INT, comm);
  std::vector<int> starts(n_ranks + 1);
  std::partial_sum(counts.begin(), counts.end(), starts.begin() + 1);
  Matrix result(to_all || my_rank == 0 ? starts.back() : 0, rows.cols());
  for (Index j = 0; j < rows.cols(); ++j) {
    const double *mine = rows.data() + j * rows.outerStride();
    double *all = result.data() + j * result.rows();
    if (to_all)
      MPI_Allgatherv(mine, n, MPI_DOUBLE, all, counts.data(), starts.data(), MPI_DOUBLE, comm);
    else
      MPI_Gatherv(mine, n, MPI_DOUBLE, all, counts.data(), starts.data(), MPI_DOUBLE, 0, comm);
  }
  return result;
}

void Communicator::on_first_rank(const std::function<void()> &action) const {
  on_all_ranks([&] {
    if (my_rank == 0)
      action();
  });
}

void Communicator::on_all_ranks(const std::function<void()> &action) const {
  enum Failure { none, input, computation };
  std::array<int, 2> header{none, 0};
  std::string message;
  try {
    action();
  } catch (const std::runtime_error &error) {
    message = error.what();
    header = {dynamic_cast<const InputError *>(&error) != nullptr ? input : computation, count(message)};
  }
  const auto first = static_cast<int>(min(header[0] == none ? n_ranks : my_rank));
  if (first == n_ranks)
    return;
  MPI_Bcast(header.data(), 2, MPI_INT, first, comm);
  message.resize(header[1]);
  MPI_Bcast(message.data(), header[1], MPI_CHAR, first, comm);
  if (header[0] == input)
    throw InputError(message);
  throw ComputationError(message);
}

Matrix on_lattice(const Communicator &comm, const ConstMatrixRef &points) {
  Matrix lattice = points;
  for (auto column : lattice.colwise()) {
    column.array() -= comm.smallest(column);
    // The odd offset keeps the lattice off the nodes of regular meshes.
    column = (column.array() / (comm.largest(column) + 1e-300) * 1e9 + 0.318309886).floor();
  }
  return lattice;
}

Vector tie_breakers(const Communicator &comm, const ConstMatrixRef &places) {
  constexpr std::array<double, 3> slopes{0.7548776662, 0.5698402910, 0.4301597090};
  Vector factors = Vector::Ones(places.rows());
  for (Index d = 0; d + 1 < places.cols() && d < 3; ++d) {
    const double lowest = comm.smallest(places.col(d));
    if (const double extent = comm.largest(places.col(d)) - lowest; extent > 0)
      factors.array() += 1e-4 * slopes[d] / extent * (places.col(d).array() - lowest);
  }
  return factors;
}

} // namespace dealrom
