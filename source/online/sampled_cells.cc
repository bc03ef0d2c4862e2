#include "online/sampled_cells.h"

namespace dealrom {
namespace {

double relative_length(const Matrix &change, const Matrix &values) {
  return change.norm() / (values.norm() > 0 ? values.norm() : 1);
}

} // namespace

SampledCells::SampledCells(const CellTerm &term)
    : mesh(term.mesh), places(term.places),
      assembler(find_plugin_item(PluginKind::problem, term.problem)->as<plugin::detail::Problem>(), mesh.geometry,
                mesh.cells, places),
      coefficients(term.coefficients), coefficient_slopes(term.coefficient_changes), values(term.values),
      changes(term.changes), minus_linear(-term.linear), weights(term.weights), values_by_rows(term.values),
      changes_by_rows(term.changes), linear_by_rows(term.linear), nodal(mesh.rows.rows(), mesh.rows.cols()),
      nodal_changes(nodal.rows(), nodal.cols()), coefficient_changes(places.rows(), coefficient_slopes.size()),
      residual(nodal.rows(), nodal.cols()), slopes(linear_by_rows), rows(term.linear.rows()) {}

void SampledCells::set(double time, const double *parameters) {
  assembler.time = time;
  coefficients.set(time, parameters);
  coefficients.evaluate(places, assembler.coefficients);
  coefficient_slopes.set(time, parameters);
  coefficient_slopes.evaluate(places, coefficient_changes);
}

void SampledCells::add_residual(const double *state, double *result) {
  values.multiply(state, nodal.data());
  changes.multiply(state, nodal_changes.data());
  residual.setZero();
  if (is_derivative())
    assembler.add_derivative(nodal, nodal_changes, coefficient_changes, residual);
  else
    assembler.add_residual(nodal, residual);
  minus_linear.multiply(state, rows.data());
  for (Index i = 0; i < residual.size(); ++i)
    if (const int row = mesh.rows(i); row >= 0)
      rows[row] += residual(i);
  weights.multiply_add(rows.data(), result, result);
}

void SampledCells::add_rows(double factor, const RowMatrix &right) {
  const Index n = mesh.cells.rows();
  for (Index cell = 0; cell < mesh.cells.cols(); ++cell) {
    const Matrix &local = assembler.jacobian(nodal, cell);
    const auto entry = [&](Index k) { return k / n * nodal.rows() + mesh.cells(k % n, cell); };
    for (Index i = 0; i < local.rows(); ++i)
      if (const int row = mesh.rows(entry(i)); row >= 0)
        for (Index j = 0; j < local.cols(); ++j)
          slopes.row(row) += (factor * local(i, j)) * right.row(entry(j));
  }
}

void SampledCells::add_jacobian(const double *state, Index first_column, SmallMatrix &matrix) {
  values.multiply(state, nodal.data());
  slopes = -linear_by_rows;
  add_rows(1, is_derivative() ? changes_by_rows : values_by_rows);
  if (is_derivative()) {
    // The second derivative is a difference. That bears on the speed of Newton's method, and not on its result.
    changes.multiply(state, nodal_changes.data());
    const double size =
        std::max(relative_length(nodal_changes, nodal), relative_length(coefficient_changes, assembler.coefficients));
    if (const double step = 1e-7 / size; std::isfinite(step)) {
      add_rows(-1 / step, values_by_rows);
      nodal += step * nodal_changes;
      assembler.coefficients += step * coefficient_changes;
      add_rows(1 / step, values_by_rows);
      coefficients.evaluate(places, assembler.coefficients);
    }
  }
  for (Index j = first_column; j < slopes.cols(); ++j) {
    rows = slopes.col(j);
    weights.multiply_add(rows.data(), matrix.column(j - first_column), matrix.column(j - first_column));
  }
}

} // namespace dealrom
