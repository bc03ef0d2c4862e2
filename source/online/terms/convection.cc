#include "online/terms/convection.h"

#include <array>

namespace dealrom {
namespace {

/// So many cells are handled at once, one in each lane of the processor's vectors.
constexpr int batch_size = 4;
using PerCell = Eigen::Array<double, batch_size, 1>;

template <int dim>
struct Batch {
  using Components = std::array<PerCell, dim>;

  /// Places beyond the last cell repeat it.
  Batch(const Convection &term, const ConstMatrixRef &at_nodes, Index first)
      : geometry(term.geometry), n_nodes(term.cells.rows()),
        n_cells(std::min<Index>(batch_size, term.cells.cols() - first)) {
    for (Index l = 0; l < batch_size; ++l) {
      cells[l] = first + std::min(l, n_cells - 1);
      for (Index i = 0; i < n_nodes; ++i)
        for (int a = 0; a < dim; ++a)
          nodal[i][a][l] = at_nodes(term.cells(i, cells[l]), a);
    }
  }

  void go_to(Index q) {
    for (Index l = 0; l < batch_size; ++l) {
      weight[l] = geometry.weights[cells[l] * geometry.values.rows() + q];
      for (int k = 0; k < dim * dim && (q == 0 || geometry.inverse_jacobians.cols() == geometry.n_points()); ++k)
        inverse[k % dim][k / dim][l] = geometry.inverse_jacobians(k, geometry.jacobian_column(cells[l], q));
    }
    velocity.fill(PerCell::Zero());
    slopes.fill(velocity);
    for (Index i = 0; i < n_nodes; ++i)
      for (int a = 0; a < dim; ++a) {
        velocity[a] += geometry.values(q, i) * nodal[i][a];
        for (int e = 0; e < dim; ++e)
          slopes[a][e] += geometry.gradients[e](q, i) * nodal[i][a];
      }
    for (int e = 0; e < dim; ++e)
      drift[e] = weight * dot(inverse[e], velocity);
  }

  static PerCell dot(const Components &a, const Components &b) {
    PerCell sum = a[0] * b[0];
    for (int d = 1; d < dim; ++d)
      sum += a[d] * b[d];
    return sum;
  }

  const CellGeometry &geometry;
  Index n_nodes, n_cells;
  std::array<Index, batch_size> cells{};
  std::array<Components, Convection::max_cell_nodes> nodal;
  // At the point: ∂ξ_e/∂x_d, ∂u_a/∂ξ_e, u, and the weighted velocity on the reference cell.
  std::array<Components, dim> inverse, slopes;
  Components velocity, drift;
  PerCell weight;
};

template <int dim>
Matrix residual_in(const Convection &term, const ConstMatrixRef &velocity, bool skew) {
  Matrix result = Matrix::Zero(velocity.rows(), dim);
  std::array<typename Batch<dim>::Components, Convection::max_cell_nodes> local;
  for (Index first = 0; first < term.cells.cols(); first += batch_size) {
    Batch<dim> batch(term, velocity, first);
    for (Index i = 0; i < batch.n_nodes; ++i)
      local[i].fill(PerCell::Zero());
    for (Index q = 0; q < term.geometry.values.rows(); ++q) {
      batch.go_to(q);
      for (int a = 0; a < dim; ++a) {
        const PerCell value = batch.dot(batch.drift, batch.slopes[a]);
        for (Index i = 0; i < batch.n_nodes; ++i)
          local[i][a] += term.geometry.values(q, i) * value;
      }
      for (Index i = 0; i < batch.n_nodes && skew; ++i) {
        PerCell along = term.geometry.gradients[0](q, i) * batch.drift[0];
        for (int e = 1; e < dim; ++e)
          along += term.geometry.gradients[e](q, i) * batch.drift[e];
        for (int a = 0; a < dim; ++a)
          local[i][a] -= along * batch.velocity[a];
      }
    }
    for (Index l = 0; l < batch.n_cells; ++l)
      for (Index i = 0; i < batch.n_nodes; ++i)
        for (int a = 0; a < dim; ++a)
          result(term.cells(i, first + l), a) += (skew ? 0.5 : 1) * local[i][a][l];
  }
  return result;
}

/// Fills the cell matrices, whose entry (i, a; j, b) is at ((a · dim + b) · n + j) · n + i.
template <int dim>
void cell_matrices(Batch<dim> &batch, bool picard, std::vector<PerCell> &local) {
  const CellGeometry &geometry = batch.geometry;
  const Index n = batch.n_nodes;
  local.assign(n * n * dim * dim, PerCell::Zero());
  for (Index q = 0; q < geometry.values.rows(); ++q) {
    batch.go_to(q);
    for (int a = 0; a < dim; ++a)
      for (int b = picard ? a : 0; b < (picard ? a + 1 : dim); ++b) {
        PerCell gradient = PerCell::Zero();
        for (int e = 0; e < dim && !picard; ++e)
          gradient += batch.weight * batch.slopes[a][e] * batch.inverse[e][b];
        for (Index j = 0; j < n; ++j) {
          PerCell value = geometry.values(q, j) * gradient;
          for (int e = 0; e < dim && a == b; ++e)
            value += geometry.gradients[e](q, j) * batch.drift[e];
          for (Index i = 0; i < n; ++i)
            local[((a * dim + b) * n + j) * n + i] += geometry.values(q, i) * value;
        }
      }
  }
}

template <int dim>
void collect_entries(const Convection &term, const ConstMatrixRef &velocity, bool picard, const IndexMatrix &rows,
                     const IndexMatrix &columns, std::vector<Eigen::Triplet<double>> &entries) {
  const Index n = term.cells.rows();
  std::vector<PerCell> local;
  for (Index first = 0; first < term.cells.cols(); first += batch_size) {
    Batch<dim> batch(term, velocity, first);
    cell_matrices(batch, picard, local);
    for (Index l = 0; l < batch.n_cells; ++l)
      for (int a = 0; a < dim; ++a)
        for (Index i = 0; i < n; ++i)
          if (const int row = rows(term.cells(i, first + l), a); row >= 0)
            for (int b = picard ? a : 0; b < (picard ? a + 1 : dim); ++b)
              for (Index j = 0; j < n; ++j)
                entries.emplace_back(row, columns(term.cells(j, first + l), b),
                                     local[((a * dim + b) * n + j) * n + i][l]);
  }
}

} // namespace

Matrix Convection::residual(const ConstMatrixRef &velocity, bool skew) const {
  return (geometry.dimension() == 2 ? residual_in<2> : residual_in<3>)(*this, velocity, skew);
}

Csr Convection::matrix(const ConstMatrixRef &velocity, bool picard, const IndexMatrix &rows, Index n_rows,
                       const IndexMatrix &columns, Index n_columns) const {
  std::vector<Eigen::Triplet<double>> entries;
  const Index cell_size = cells.rows() * geometry.dimension();
  entries.reserve(std::min(cells.cols() * cell_size, 8 * n_rows) * cell_size);
  (geometry.dimension() == 2 ? collect_entries<2> : collect_entries<3>)(*this, velocity, picard, rows, columns,
                                                                        entries);
  Csr result(n_rows, n_columns);
  result.setFromTriplets(entries.begin(), entries.end());
  return result;
}

} // namespace dealrom
