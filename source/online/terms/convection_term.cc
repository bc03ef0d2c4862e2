#include "online/terms/convection_term.h"

#include "online/dense_solvers.h"
#include "online/file/archive.h"
#include "online/terms/convection.h"

#include <numeric>

namespace dealrom {
namespace {

class ConvectionKernel final : public ReducedTerm::Kernel {
public:
  explicit ConvectionKernel(const ConvectionTerm &term)
      : mesh(term.mesh), nodal_modes(term.velocity), weights(term.weights),
        columns(mesh.rows.rows(), mesh.rows.cols()) {
    std::iota(columns.data(), columns.data() + columns.size(), 0);
  }

  void add_residual(const double *state, double *result) override {
    const Matrix nodal = Convection{mesh.geometry, mesh.cells}.residual(velocity(state));
    Vector values = Vector::Zero(weights.cols());
    for (Index i = 0; i < nodal.size(); ++i)
      if (const int row = mesh.rows(i); row >= 0)
        values[row] = nodal(i);
    Vector::Map(result, weights.rows()) += weights * values;
  }

  void add_jacobian(const double *state, Linearisation linearisation, Index first_column,
                    SmallMatrix &matrix) override {
    const Csr rows = Convection{mesh.geometry, mesh.cells}.matrix(
        velocity(state), linearisation == Linearisation::picard, mesh.rows, weights.cols(), columns, columns.size());
    const RowMatrix on_modes = rows * nodal_modes;
    if (const Index n = on_modes.cols() - first_column; n > 0)
      add_dense_product(matrix.view().topLeftCorner(weights.rows(), n), weights, Matrix(on_modes.rightCols(n)));
  }

private:
  using RowMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

  Matrix velocity(const double *state) const {
    const Vector values = nodal_modes * Vector::Map(state, nodal_modes.cols());
    return values.reshaped(columns.rows(), columns.cols());
  }

  const SampleMesh mesh;
  const RowMatrix nodal_modes;
  const Matrix weights;
  IndexMatrix columns;
};

const bool convection_term_is_registered = ReducedTermKinds::add<ConvectionTerm>(ConvectionTerm().tag());

} // namespace

std::unique_ptr<ReducedTerm::Kernel> ConvectionTerm::kernel() const {
  return std::make_unique<ConvectionKernel>(*this);
}

/// A central difference is the derivative of a quadratic term. The step is a range of the parameter.
ReducedTerms ConvectionTerm::tangent(const Halves &halves) const {
  const double step = halves.step.is_constant() ? 1e6 * halves.step.value() : 1;
  ReducedTerms result;
  for (const int side : {0, 1, -1}) {
    auto part = std::make_shared<ConvectionTerm>(*this);
    part->velocity = halves.columns(velocity, 0) + side * step * halves.columns(velocity, 1);
    part->weights = side == 0 ? halves.rows(weights, 0) : halves.rows(side / (2 * step) * weights, 1);
    result.push_back(std::move(part));
  }
  return result;
}

std::shared_ptr<const ReducedTerm> ConvectionTerm::restricted(const Selection &selection) const {
  auto result = std::make_shared<ConvectionTerm>();
  result->mesh = mesh;
  result->velocity = selection.of_columns(velocity);
  result->weights = selection.of_rows(weights);
  return result;
}

void ConvectionTerm::transfer(Archive archive) {
  archive("mesh", mesh)("velocity", velocity)("weights", weights);
}

void ConvectionTerm::check(const Shape &shape) const {
  check_sample_mesh(mesh, weights.cols());
  require_fit(mesh.geometry.dimension() >= 2 && mesh.rows.cols() == mesh.geometry.dimension() &&
              mesh.cells.rows() <= Convection::max_cell_nodes);
  require_fit(velocity.rows() == mesh.rows.size() && velocity.cols() <= shape.n_entries &&
              weights.rows() <= shape.n_rows);
}

} // namespace dealrom
