#include "full/full_model.h"

namespace dealrom {

namespace {

std::shared_ptr<const Layout> layout_of_fields(const Space &space, int n_fields, const std::optional<Flow> &flow) {
  std::vector<const Layout *> parts(n_fields, &space.layout());
  if (flow)
    parts.back() = &flow->pressure->layout();
  return std::make_shared<Layout>(parts);
}

} // namespace

FullModel::FullModel(const Setting &setting, std::shared_ptr<const Space> its_space, const CellQuadrature &cells,
                     std::vector<std::string> names, std::optional<Flow> its_flow)
    : space(std::move(its_space)), flow(std::move(its_flow)), layout(layout_of_fields(*space, count(names), flow)),
      field_names(std::move(names)), parameters(setting.parameters), time(setting.time), accuracy(setting.accuracy),
      solver(setting.solver), free(Vector::Ones(size())), quantities(size(), 0), exact(field_names.size()) {
  load.vectors = boundary.vectors = initial.vectors = Matrix(size(), 0);
  const Vector ones = Vector::Ones(cells.n_points());
  l2 = cells.assemble({{undifferentiated, undifferentiated, ones}});
  gradients = cells.assemble_gradients(ones);
}

Matrix FullModel::at_nodes(const ConstMatrixRef &block) const {
  if (!flow)
    return block;
  Matrix result(n_fields() * n_nodes(), block.cols());
  result.topRows(n_measured_fields() * n_nodes()) = block.topRows(n_measured_fields() * n_nodes());
  result.bottomRows(n_nodes()) = flow->pressure->at_velocity_nodes(field(block, n_measured_fields()));
  return result;
}

bool FullModel::symmetric() const {
  return std::all_of(stiffness.begin(), stiffness.end(), [](const FullTerm &term) { return term.symmetric; }) &&
         (linear() || (nonlinear && nonlinear->has_symmetric_jacobian()));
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
  if (f == n_measured_fields())
    return l2_of(f) * block;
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
