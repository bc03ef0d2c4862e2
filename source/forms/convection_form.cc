#include "forms/convection_form.h"

#include "online/terms/convection.h"
#include "online/terms/convection_term.h"

namespace dealrom {

Term::Traits ConvectionForm::traits() const {
  Traits result;
  result.bilinear = result.assembled = true;
  return result;
}

void ConvectionForm::add_residual(double /*time*/, const Vector & /*sample*/, const ConstVectorRef &state,
                                  VectorRef result) {
  collect(density * Convection{*cells, space.cells->nodes}.residual(spread(state)), result);
}

void ConvectionForm::add_jacobian(double /*time*/, const Vector & /*sample*/, const ConstVectorRef &state,
                                  Linearisation linearisation, SparseMatrix &matrix) {
  // The local nodes of a whole state: its relevant entries, and then each component's constrained nodes.
  const Layout &layout = *discretisation->layout;
  const Csr &constraints = space.cells->constraints;
  const int n_relevant = space.layout().n_relevant();
  CellNodes nodes{discretisation->layout, {}, Csr(n_components * constraints.rows(), layout.n_relevant())};
  IndexMatrix numbers(space.cells->n_local(), n_components);
  std::vector<Eigen::Triplet<double>> entries;
  for (int c = 0; c < n_components; ++c) {
    const auto first = static_cast<int>(c * constraints.rows());
    for (int node = 0; node < numbers.rows(); ++node)
      numbers(node, c) = node < n_relevant ? layout.index_in_part(first_component + c, node)
                                           : layout.n_relevant() + first + node - n_relevant;
    for_each_entry(constraints, [&](int row, int column, double value) {
      entries.emplace_back(first + row, numbers(column, c), value);
    });
  }
  nodes.constraints.setFromTriplets(entries.begin(), entries.end());
  Csr local = Convection{*cells, space.cells->nodes}.matrix(spread(state), linearisation == Linearisation::picard,
                                                            numbers, nodes.n_local(), numbers, nodes.n_local());
  local.coeffs() *= density;
  SparseMatrix result = nodes.collect(local, nodes);
  if (matrix.entries.nonZeros() == 0)
    matrix.entries.swap(result.entries);
  else
    matrix.add(1, result);
}

std::vector<Term::QuadraticPart> ConvectionForm::quadratic_parts() const {
  return {{1, std::make_shared<ConvectionForm>(*this)}};
}

std::shared_ptr<const ReducedTerm> ConvectionForm::on_sample_mesh(const MeshSampler &sampler, const Rows & /*rows*/,
                                                                  const ConstMatrixRef &basis, Matrix weights) const {
  auto term = std::make_shared<ConvectionTerm>();
  term->mesh = sampler.mesh;
  term->velocity = sampler.restricted(basis.middleRows(first_row, n_rows));
  term->weights = std::move(weights);
  term->weights *= density;
  return term;
}

ConvectionIntegrals::ConvectionIntegrals(std::shared_ptr<const Discretisation> given,
                                         std::shared_ptr<IntegrandTerm> term, Expression density, bool skew)
    : discretisation(std::move(given)), integrands(std::move(term)),
      cells(discretisation->space_of(integrands->integrands[0].test.component).cell_quadrature()),
      density(std::move(density)), skew(skew) {}

void ConvectionIntegrals::add_residual(double time, const Vector &sample, const ConstVectorRef &state,
                                       VectorRef result) {
  const Discretisation::Field &field = discretisation->fields[traits().first_field];
  const CellNodes &nodes = *cells->cells;
  const Index n = nodes.layout->n_owned();
  const Matrix velocity = nodes.spread(Matrix::Map(state.data() + field.first, n, field.n_components));
  Matrix::Map(result.data() + field.first, n, field.n_components) +=
      (density.is_constant() ? density.value() : value_at(density, time, sample)) *
      nodes.collect(Convection{*cells, nodes.nodes}.residual(velocity, skew));
}

std::vector<Term::QuadraticPart> ConvectionIntegrals::quadratic_parts() const {
  return {{density, std::make_shared<ConvectionIntegrals>(discretisation, integrands, 1, skew)}};
}

} // namespace dealrom
