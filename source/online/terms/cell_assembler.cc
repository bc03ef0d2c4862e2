#include "online/terms/cell_assembler.h"

namespace dealrom {
namespace {

/// Fills in a cell's gradients and points, as CellData has them.
void tabulate(const CellGeometry &geometry, const Places &places, Index cell, double *shapes, double *points) {
  const Index n_points = geometry.values.rows();
  const Index n_shapes = geometry.values.cols();
  for (Index q = 0; q < n_points; ++q)
    for (int d = 0; d < geometry.dimension(); ++d) {
      points[3 * q + d] = places(cell * n_points + q, d);
      double *slopes = shapes + 4 * q * n_shapes + d + 1;
      for (int e = 0; e < geometry.dimension(); ++e) {
        const double factor = geometry.inverse_jacobian(e, d, cell, q);
        const double *reference = geometry.gradients[e].data() + q;
        for (Index i = 0; i < n_shapes; ++i)
          slopes[4 * i] = (e == 0 ? 0 : slopes[4 * i]) + factor * reference[i * n_points];
      }
    }
}

/// A shape function's value and gradient.
Eigen::Map<const Eigen::Vector4d> shape(const plugin::detail::CellData &data, Index i, Index q) {
  return Eigen::Vector4d::Map(data.shapes + 4 * (q * data.n_shapes + i));
}

} // namespace

CellAssembler::CellAssembler(const plugin::detail::Problem &problem, const CellGeometry &geometry,
                             const IndexMatrix &cells, const Places &places)
    : coefficients(geometry.n_points(), count(problem.coefficients)), problem(problem), geometry(geometry),
      cells(cells), places(places) {
  data.dimension = geometry.dimension();
  data.n_points = static_cast<int>(geometry.values.rows());
  data.n_shapes = static_cast<int>(cells.rows());
  data.n_fields = count(problem.fields);
  data.n_inputs = 4 * data.n_fields + count(problem.coefficients);
  // A small mesh keeps the tables of all its cells, and a large one those of one cell at a time.
  const Index n_kept = cells.cols() * geometry.values.size() <= 200'000 ? cells.cols() : 1;
  shapes.setZero(4, n_kept * geometry.values.size());
  shapes.row(0) = geometry.values.transpose().reshaped().replicate(n_kept, 1).transpose();
  points.setZero(3, n_kept * data.n_points);
  for (Index cell = 0; cell < n_kept; ++cell)
    tabulate(geometry, places, cell, &shapes(0, cell * geometry.values.size()), &points(0, cell * data.n_points));
  inputs.resize(data.n_inputs, data.n_points);
  changes.resizeLike(inputs);
  local.resize(data.n_shapes, data.n_fields);
  local_matrix.resize(local.size(), local.size());
}

void CellAssembler::go_to(Index cell, const ConstMatrixRef &nodal) {
  const Index first = cell * data.n_points;
  const bool kept = points.cols() == geometry.n_points();
  if (!kept)
    tabulate(geometry, places, cell, shapes.data(), points.data());
  data.points = &points(0, kept ? first : 0);
  data.shapes = &shapes(0, kept ? first * data.n_shapes : 0);
  interpolate(cell, nodal, coefficients, inputs);
  data.region = static_cast<int>(places(first, data.dimension));
  data.time = time;
  data.weights = geometry.weights.data() + first;

  data.inputs = inputs.data();
}

void CellAssembler::interpolate(Index cell, const ConstMatrixRef &nodal, const ConstMatrixRef &at_points,
                                Matrix &result) const {
  for (Index q = 0; q < data.n_points; ++q) {
    for (Index f = 0; f < data.n_fields; ++f) {
      Eigen::Vector4d sum = Eigen::Vector4d::Zero();
      for (Index i = 0; i < data.n_shapes; ++i)
        sum += nodal(cells(i, cell), f) * shape(data, i, q);
      result.col(q).segment<4>(4 * f) = sum;
    }
    for (Index k = 0; k < at_points.cols(); ++k)
      result(4 * data.n_fields + k, q) = at_points(cell * data.n_points + q, k);
  }
}

void CellAssembler::scatter(Index cell, const double *input_changes, MatrixRef &result) {
  local.setZero();
  problem.evaluate(data, input_changes, local.data());
  for (Index f = 0; f < data.n_fields; ++f)
    for (Index i = 0; i < data.n_shapes; ++i)
      result(cells(i, cell), f) += local(i, f);
}

void CellAssembler::add_residual(const ConstMatrixRef &nodal, MatrixRef result) {
  for (Index cell = 0; cell < cells.cols(); ++cell) {
    go_to(cell, nodal);
    scatter(cell, nullptr, result);
  }
}

void CellAssembler::add_derivative(const ConstMatrixRef &nodal, const ConstMatrixRef &nodal_changes,
                                   const ConstMatrixRef &coefficient_changes, MatrixRef result) {
  for (Index cell = 0; cell < cells.cols(); ++cell) {
    go_to(cell, nodal);
    interpolate(cell, nodal_changes, coefficient_changes, changes);
    scatter(cell, changes.data(), result);
  }
}

const Matrix &CellAssembler::jacobian(const ConstMatrixRef &nodal, Index cell) {
  go_to(cell, nodal);
  local_matrix.setZero();
  for (Index f = 0; f < data.n_fields; ++f) {
    changes.setZero();
    for (Index j = 0; j < data.n_shapes; ++j) {
      for (Index q = 0; q < data.n_points; ++q)
        changes.col(q).segment<4>(4 * f) = shape(data, j, q);
      problem.evaluate(data, changes.data(), local_matrix.col(f * data.n_shapes + j).data());
    }
  }
  return local_matrix;
}

double CellAssembler::gradient_trace() const {
  double sum = 0;
  for (Index q = 0; q < data.n_points; ++q)
    for (Index i = 0; i < data.n_shapes; ++i)
      sum += data.weights[q] * shape(data, i, q).tail<3>().squaredNorm();
  return sum;
}

} // namespace dealrom
