#include "full/full_model.h"

namespace dealrom {

FullModel::FullModel(const Setting &setting, std::shared_ptr<const Space> its_space, const CellQuadrature &cells,
                     std::vector<std::string> names)
    : space(std::move(its_space)), layout(std::make_shared<Layout>(space->layout(), count(names))),
      field_names(std::move(names)), parameters(setting.parameters), time(setting.time), accuracy(setting.accuracy),
      solver(setting.solver), free(Vector::Ones(size())), quantities(size(), 0), exact(field_names.size()) {
  load.vectors = boundary.vectors = initial.vectors = Matrix(size(), 0);
  const Vector ones = Vector::Ones(cells.n_points());
  l2 = cells.assemble({{undifferentiated, undifferentiated, ones}});
  std::vector<CellQuadrature::Form> forms;
  forms.reserve(space->dimension);
  for (int d = 0; d < space->dimension; ++d)
    forms.push_back({d, d, ones});
  gradients = cells.assemble(forms);
}

bool FullModel::symmetric() const {
  return std::all_of(stiffness.begin(), stiffness.end(), [](const FullTerm &term) { return term.symmetric; }) &&
         (linear() || nonlinear->has_symmetric_jacobian());
}

bool FullModel::operators_depend_on(unsigned kinds) const {
  return any_depends_on(weights_of(stiffness), kinds) || any_depends_on(weights_of(mass), kinds);
}

SolverHints FullModel::solver_hints(bool is_symmetric, int n_solves) const {
  return {solver, space->dimension, is_symmetric, false, n_solves, accuracy};
}

SparseMatrix FullModel::sum(const std::vector<FullTerm> &terms, const Vector &weights) const {
  SparseMatrix result(layout);
  for (int q = 0; q < count(terms); ++q)
    result.add(weights[q], terms[q].matrix);
  return result;
}

Matrix FullModel::weigh_field(InnerProduct product, int f, const ConstMatrixRef &block) const {
  if (product == InnerProduct::euclidean)
    return block;
  Matrix result = Matrix::Zero(block.rows(), block.cols());
  if (product != InnerProduct::l2)
    gradients.add_product(block, result);
  if (product != InnerProduct::h1_seminorm || comm().smallest(field(free, f)) > 0)
    l2.add_product(block, result);
  return result;
}

Matrix FullModel::weigh(InnerProduct product, const ConstMatrixRef &block) const {
  if (n_fields() == 1)
    return weigh_field(product, 0, block);
  Matrix result(block.rows(), block.cols());
  for (int f = 0; f < n_fields(); ++f)
    field(result, f) = weigh_field(product, f, field(block, f));
  return result;
}

void add_term(std::vector<FullTerm> &terms, FullTerm term) {
  for (FullTerm &old : terms)
    if (old.weight.same_as(term.weight) && old.symmetric == term.symmetric &&
        old.reference_weight == term.reference_weight) {
      old.matrix.add(1, term.matrix);
      return;
    }
  terms.push_back(std::move(term));
}

} // namespace dealrom
