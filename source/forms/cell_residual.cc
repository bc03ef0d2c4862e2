#include "forms/cell_residual.h"

namespace dealrom {

CellResidual::CellResidual(const PluginItem &problem, std::vector<Expression> its_coefficients,
                           std::shared_ptr<const CellQuadrature> its_cells)
    : problem(problem), n_fields(count(problem.as<plugin::detail::Problem>().fields)),
      coefficients(std::move(its_coefficients)), cells(std::move(its_cells)), nodes(*cells->cells->layout),
      assembler(problem.as<plugin::detail::Problem>(), *cells, cells->cells->nodes, cells->places),
      evaluator(coefficients) {}

void CellResidual::set(double time, const Vector &sample) {
  const bool moved = std::exchange(assembler.time, time) != time && any_depends_on(coefficients, Variable::time);
  if (!moved && current_sample == sample)
    return;
  current_sample = sample;
  evaluator.set(time, sample.data());
  evaluator.evaluate(cells->places, assembler.coefficients);
}

Matrix CellResidual::nodal_values(const ConstVectorRef &state) const {
  return nodes.with_ghosts(Matrix::Map(state.data(), nodes.n_owned(), n_fields));
}

bool CellResidual::choose_linear_part(const std::shared_ptr<const Layout> &layout, const Vector &sample,
                                      const Vector &field_values) {
  set(0, sample);
  const Matrix nodal = field_values.transpose().replicate(nodes.n_relevant(), 1);
  const Index n_points = cells->values.rows();
  const Index n_shapes = cells->values.cols();
  Matrix diffusion(cells->n_points(), n_fields);
  for (Index cell = 0; cell < cells->cells->nodes.cols(); ++cell) {
    const Matrix &local = assembler.jacobian(nodal, cell);
    for (int f = 0; f < n_fields; ++f)
      diffusion.col(f)
          .segment(cell * n_points, n_points)
          .setConstant(local.diagonal().segment(f * n_shapes, n_shapes).sum() / assembler.gradient_trace());
  }
  if (nodes.comm.any(!diffusion.allFinite()))
    return false;
  linear = SparseMatrix(layout);
  for (int f = 0; f < n_fields; ++f)
    linear.add_block(f, f, 1, cells->assemble_gradients(diffusion.col(f).cwiseMax(0)));
  return true;
}

void CellResidual::add_residual(double time, const Vector &sample, const ConstVectorRef &state, VectorRef result) {
  set(time, sample);
  Matrix residual = Matrix::Zero(nodes.n_relevant(), n_fields);
  assembler.add_residual(nodal_values(state), residual);
  Matrix::Map(result.data(), nodes.n_owned(), n_fields) += residual.topRows(nodes.n_owned());
  linear.add_product(state, result, -1);
}

void CellResidual::add_jacobian(double time, const Vector &sample, const ConstVectorRef &state, SparseMatrix &matrix) {
  set(time, sample);
  const Matrix nodal = nodal_values(state);
  const Index n = cells->values.cols();
  std::vector<SparseMatrix> blocks(n_fields * n_fields, cells->zero_matrix());
  for (Index cell = 0; cell < cells->cells->nodes.cols(); ++cell) {
    const Matrix &local = assembler.jacobian(nodal, cell);
    for (int k = 0; k < count(blocks); ++k)
      cells->add_cell_matrix(blocks[k], cell,
                             [&](Index i, Index j) { return local(k / n_fields * n + i, k % n_fields * n + j); });
  }
  for (int k = 0; k < count(blocks); ++k)
    matrix.add_block(k / n_fields, k % n_fields, 1, blocks[k]);
  matrix.add(-1, linear);
}

} // namespace dealrom
