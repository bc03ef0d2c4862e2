#include "fe/thin_cells.h"

#include "algebra/wide_operator.h"

namespace dealrom {
namespace {

class UnassembledDiffusion final : public WideOperator {
public:
  UnassembledDiffusion(std::shared_ptr<const CellQuadrature> cells, Vector coefficient)
      : cells(std::move(cells)), coefficient(std::move(coefficient)) {}

  void add_product(const ConstMatrixRef &block, MatrixRef result, double factor, bool /*free_only*/) const override {
    const Matrix relevant = cells->cells->spread(block);
    Vector slopes(cells->n_points());
    Matrix sums = Matrix::Zero(relevant.rows(), block.cols());
    for (Index j = 0; j < block.cols(); ++j)
      for (int d = 0; d < cells->dimension(); ++d) {
        cells->interpolate(relevant.col(j), d, slopes);
        cells->integrate(slopes.cwiseProduct(coefficient), d, sums.col(j));
      }
    result += factor * cells->cells->collect(sums);
  }

private:
  std::shared_ptr<const CellQuadrature> cells;
  Vector coefficient;
};

} // namespace

bool has_thin_cells(const CellQuadrature &cells, bool revolved) {
  // Rounding errors grow with the square of the domain's size over a cell's thickness. This keeps them below 1e-7.
  constexpr double max_slenderness = 3e4;
  constexpr double max_aspect = 100;
  const Communicator &comm = cells.cells->layout->comm;
  const int dim = cells.dimension();
  double extent = 0;
  for (int d = 0; d < dim; ++d)
    extent = std::max(extent, comm.largest(cells.places.col(d)) - comm.smallest(cells.places.col(d)));
  const Index per_cell = cells.values.rows();
  bool found = false;
  for (Index c = 0; c < cells.cells->nodes.cols() && dim > 1 && !found; ++c) {
    const double thickness = 1 / cells.inverse_jacobians.col(cells.jacobian_column(c, 0)).norm();
    found = extent > max_slenderness * thickness &&
            cells.weights.segment(c * per_cell, per_cell).sum() >
                max_aspect * std::pow(thickness, dim) * (revolved ? 2 * M_PI * cells.places(c * per_cell, 0) : 1);
  }
  return comm.any(found);
}

SparseMatrix thin_cell_diffusion(std::shared_ptr<const CellQuadrature> cells, const ConstVectorRef &coefficient) {
  SparseMatrix assembled = cells->assemble_gradients(coefficient);
  SparseMatrix none(assembled.layout);
  const auto exact = std::make_shared<UnassembledDiffusion>(std::move(cells), coefficient);
  exact->diagonal = assembled.diagonal();
  return as_matrix(exact, std::move(assembled), std::move(none));
}

} // namespace dealrom
