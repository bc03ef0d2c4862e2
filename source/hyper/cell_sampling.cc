#include "hyper/cell_sampling.h"

#include "fe/mesh_sampler.h"

namespace dealrom {

CellTerm sample_cell_residual(const FullModel &model, const Rows &rows, const ConstMatrixRef &basis, Matrix weights) {
  const CellResidual &residual = *model.nonlinear->cell_residual;
  const MeshSampler sampler(*model.space, *residual.cells, residual.n_fields, rows);
  return {residual.problem.name, residual.coefficients,     sampler.mesh,
          sampler.places,        sampler.restricted(basis), model.comm().fetch(residual.linear * basis, rows),
          std::move(weights)};
}

} // namespace dealrom
