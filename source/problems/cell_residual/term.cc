#include "problems/cell_residual/term.h"

#include "online/terms/cell_term.h"

namespace dealrom::cell_residual {

CellResidual::CellResidual(const PluginItem &problem, std::vector<Expression> its_coefficients,
                           std::shared_ptr<const Discretisation> given, Vector free_entries)
    : AssembledTerm(std::move(given), 0, count(problem.as<plugin::detail::Problem>().fields), std::move(free_entries)),
      problem(problem), coefficients(std::move(its_coefficients)),
      assembler(problem.as<plugin::detail::Problem>(), *cells, cells->cells->nodes, cells->places),
      evaluator(coefficients) {
  linear = SparseMatrix(discretisation->layout);
}

void CellResidual::set(double time, const Vector &sample) {
  const bool moved = std::exchange(assembler.time, time) != time && any_depends_on(coefficients, Variable::time);
  if (!moved && current_sample == sample)
    return;
  current_sample = sample;
  evaluator.set(time, sample.data());
  evaluator.evaluate(cells->places, assembler.coefficients);
}

Term::Traits CellResidual::traits() const {
  Traits result;
  result.assembled = true;
  return result;
}

bool CellResidual::choose_linear_part(const Vector &sample, const Vector &field_values) {
  set(0, sample);
  const Matrix nodal = field_values.transpose().replicate(space.cells->n_local(), 1);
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
  if (space.comm().any(!diffusion.allFinite()))
    return false;
  linear = SparseMatrix(discretisation->layout);
  for (int f = 0; f < n_fields; ++f)
    linear.add_block(f, f, 1, cells->assemble_gradients(diffusion.col(f).cwiseMax(0)));
  return true;
}

void CellResidual::add_residual(double time, const Vector &sample, const ConstVectorRef &state, VectorRef result) {
  set(time, sample);
  Matrix residual = Matrix::Zero(space.cells->n_local(), n_fields);
  assembler.add_residual(spread(state), residual);
  collect(residual, result);
  linear.add_product(state, result, -1);
}

void CellResidual::add_jacobian(double time, const Vector &sample, const ConstVectorRef &state,
                                Linearisation /*linearisation*/, SparseMatrix &matrix) {
  set(time, sample);
  const Matrix nodal = spread(state);
  const Index n = cells->values.cols();
  std::vector<Csr> blocks(Index{n_fields} * n_fields, cells->zero_matrix(*cells));
  for (Index cell = 0; cell < cells->cells->nodes.cols(); ++cell) {
    const Matrix &local = assembler.jacobian(nodal, cell);
    for (int k = 0; k < count(blocks); ++k)
      cells->add_cell_matrix(blocks[k], *cells, cell,
                             [&](Index i, Index j) { return local(k / n_fields * n + i, k % n_fields * n + j); });
  }
  for (int k = 0; k < count(blocks); ++k)
    matrix.add_block(k / n_fields, k % n_fields, 1, space.cells->collect(blocks[k], *space.cells));
  matrix.add(-1, linear);
}

std::shared_ptr<const ReducedTerm> CellResidual::on_sample_mesh(const MeshSampler &sampler, const Rows &rows,
                                                                const ConstMatrixRef &basis, Matrix weights) const {
  auto term = std::make_shared<CellTerm>();
  term->problem = problem.name;
  term->coefficients = coefficients;
  term->mesh = sampler.mesh;
  term->places = sampler.places;
  term->values = sampler.restricted(basis);
  term->linear = space.comm().fetch(linear * basis, rows);
  grow(term->linear, weights.cols(), basis.cols());
  term->weights = std::move(weights);
  return term;
}

} // namespace dealrom::cell_residual
