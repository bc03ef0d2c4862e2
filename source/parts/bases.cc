#include "algebra/runtime.h"
#include "basis/streaming_pod.h"
#include "core/text.h"
#include "hyper/point_selection.h"

#include <deal.II/dofs/dof_accessor.h>
#include <dealrom/parts/deim.h>
#include <dealrom/parts/krylov.h>
#include <dealrom/parts/pod.h>

namespace dealrom::parts {

namespace detail {
namespace {

Communicator started(MPI_Comm comm) {
  start_mpi_if_needed();
  return Communicator(comm);
}

Matrix block_of(const Communicator &comm, const std::vector<Entries> &vectors) {
  Matrix block(count(vectors[0]), count(vectors));
  for (Index j = 0; j < block.cols(); ++j)
    block.col(j) = Vector::Map(vectors[j].data(), block.rows());
  if (comm.any(!block.allFinite()))
    throw InputError("a vector is not finite (NaN or infinity). Check how it was made.");
  return block;
}

std::vector<Entries> columns_of(const ConstMatrixRef &block) {
  std::vector<Entries> vectors;
  for (const auto column : block.colwise())
    vectors.emplace_back(column.begin(), column.end());
  return vectors;
}

Weigh on_blocks(const Map &map) {
  return [map](const ConstMatrixRef &block) {
    Matrix images(block.rows(), block.cols());
    for (Index j = 0; j < block.cols(); ++j)
      images.col(j) = Vector::Map(map({block.col(j).begin(), block.col(j).end()}).data(), block.rows());
    return images;
  };
}

/// A product that is not definite would lose vectors in silence.
void require_positive(const Communicator &comm, const Weigh &product, const Matrix &block) {
  const Matrix images = product(block);
  for (Index j = 0; j < block.cols(); ++j)
    if (!(comm.dot(block.col(j), images.col(j)) > 0) && comm.largest_magnitude(block.col(j)) > 0)
      throw InputError("the inner product of a vector with itself is not positive. Give a positive definite matrix.");
}

} // namespace

struct Pod::Content {
  const Svd &spectrum() { return decomposition ? *decomposition : decomposition.emplace(pod.open_spectrum()); }
  Index rank() { return spectrum().rank(floor * spectrum().largest()); }

  Communicator comm;
  Weigh product;
  double floor;
  StreamingPod pod;
  std::optional<Svd> decomposition = {};
};

Pod::Pod(MPI_Comm handle, std::size_t n_entries, const Map &product, double floor) {
  if (!(floor >= 1e-15 && floor < 1))
    throw InputError(concat("Pod: the floor is ", floor, ". Give one from 1e-15 to below 1."));
  const Communicator comm = started(handle);
  const Weigh weigh = on_blocks(product);
  content =
      std::make_unique<Content>(Content{comm, weigh, floor, StreamingPod(comm, Index(n_entries), weigh, floor, false)});
}

Pod::Pod(Pod &&other) noexcept = default;
Pod::~Pod() = default;

void Pod::add(const Entries &snapshot) {
  const Matrix column = block_of(content->comm, {snapshot});
  require_positive(content->comm, content->product, column);
  content->decomposition.reset();
  content->pod.add(column);
}

std::vector<double> Pod::singular_values() {
  const Vector &values = content->spectrum().values;
  return {values.begin(), values.begin() + content->rank()};
}

std::size_t Pod::size_for(double error) {
  const Vector &values = content->spectrum().values;
  Index n = 0;
  while (n < content->rank() && values.tail(values.size() - n).norm() > error * values.norm())
    ++n;
  return n;
}

std::vector<Entries> Pod::modes(std::size_t n) {
  const Matrix coordinates = content->spectrum().left.leftCols(std::min<std::size_t>(n, content->rank()));
  return columns_of(product(content->pod.basis().vectors(), coordinates));
}

/// The block Arnoldi method.
std::vector<Entries> krylov_basis(MPI_Comm handle, const std::vector<Entries> &loads, const Map &inverse,
                                  const Map &mass, unsigned n_blocks) {
  constexpr double deflation = 1e-10;
  const Communicator comm = started(handle);
  Matrix block = block_of(comm, loads);
  OrthonormalBlock span(comm, on_blocks(mass), Matrix(block.rows(), 0));
  for (unsigned k = 0; k < n_blocks && block.cols() > 0; ++k) {
    const Index before = span.size();
    block = on_blocks(inverse)(block);
    require_positive(comm, on_blocks(mass), block);
    span.extend_by_directions(block, deflation);
    block = on_blocks(mass)(span.vectors().rightCols(span.size() - before));
  }
  return columns_of(span.vectors());
}

Interpolation deim(MPI_Comm handle, const dealii::IndexSet &owned, const std::vector<Entries> &entries,
                   std::size_t n_points) {
  const Communicator comm = started(handle);
  const Matrix modes = block_of(comm, entries);
  const Index n = n_points == 0 ? modes.cols() : Index(n_points);
  if (n < modes.cols() || n > Index(owned.size()))
    throw InputError(concat("deim: ", counted(modes.cols(), "mode"), " of ", owned.size(), " entries cannot have ",
                            counted(n, "point"), ". Take at least one for each mode."));
  const Matrix gram = inner_products(comm, modes, modes);
  const Vector scales = (gram.diagonal().array() + 1e-300).rsqrt();
  if (Svd(scales.asDiagonal() * gram * scales.asDiagonal()).rank(1e-14) < modes.cols())
    throw InputError("deim: the modes are not independent. Take those of a Pod.");
  Vector indices(modes.rows());
  std::copy(owned.begin(), owned.end(), indices.begin());
  const Rows rows = greedy_rows(comm, modes, Vector::Ones(modes.rows()), n);
  const Vector points = comm.fetch(indices, rows);
  const Matrix by_rows = least_squares(comm.fetch(modes, rows), Matrix::Identity(n, n)).transpose();
  return {{points.begin(), points.end()}, dealii::FullMatrix<double>(modes.cols(), n, by_rows.data())};
}

} // namespace detail

template <int dim>
std::vector<typename dealii::DoFHandler<dim>::active_cell_iterator>
sample_cells(const dealii::DoFHandler<dim> &dof_handler, const dealii::AffineConstraints<double> &constraints,
             const std::vector<dealii::types::global_dof_index> &rows) {
  const std::set<dealii::types::global_dof_index> sampled(rows.begin(), rows.end());
  const auto reaches = [&](dealii::types::global_dof_index index) {
    const auto *masters = constraints.get_constraint_entries(index);
    return masters == nullptr ? sampled.count(index) > 0
                              : std::any_of(masters->begin(), masters->end(),
                                            [&](const auto &master) { return sampled.count(master.first) > 0; });
  };
  std::vector<typename dealii::DoFHandler<dim>::active_cell_iterator> cells;
  std::vector<dealii::types::global_dof_index> indices;
  for (const auto &cell : dof_handler.active_cell_iterators())
    if (cell->is_locally_owned()) {
      indices.resize(cell->get_fe().n_dofs_per_cell());
      cell->get_dof_indices(indices);
      if (std::any_of(indices.begin(), indices.end(), reaches))
        cells.push_back(cell);
    }
  return cells;
}

template std::vector<dealii::DoFHandler<1>::active_cell_iterator>
sample_cells(const dealii::DoFHandler<1> &, const dealii::AffineConstraints<double> &,
             const std::vector<dealii::types::global_dof_index> &);
template std::vector<dealii::DoFHandler<2>::active_cell_iterator>
sample_cells(const dealii::DoFHandler<2> &, const dealii::AffineConstraints<double> &,
             const std::vector<dealii::types::global_dof_index> &);
template std::vector<dealii::DoFHandler<3>::active_cell_iterator>
sample_cells(const dealii::DoFHandler<3> &, const dealii::AffineConstraints<double> &,
             const std::vector<dealii::types::global_dof_index> &);

} // namespace dealrom::parts
