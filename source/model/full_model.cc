#include "model/full_model.h"

#include "core/text.h"

namespace dealrom {

namespace {

std::shared_ptr<const Layout> layout_of_fields(const Space &space, int n_fields, const std::optional<Flow> &flow) {
  std::vector<const Layout *> parts(n_fields, &space.layout());
  if (flow)
    parts.back() = &flow->pressure->layout();
  return std::make_shared<Layout>(parts);
}

} // namespace

FullModel::FullModel(const Setting &setting, std::shared_ptr<const Space> space,
                     std::shared_ptr<const Layout> its_layout, std::vector<std::string> names)
    : space(std::move(space)), layout(std::move(its_layout)), field_names(std::move(names)),
      parameters(setting.parameters), time(setting.time), accuracy(setting.accuracy), solver(setting.solver),
      free(Vector::Ones(size())), quantities(size(), 0), exact(field_names.size()) {
  load.vectors = boundary.vectors = initial.vectors = Matrix(size(), 0);
}

FullModel::FullModel(const Setting &setting, std::shared_ptr<const Space> its_space, Components its_components,
                     SparseMatrix its_l2, SparseMatrix its_gradients)
    : FullModel(setting, std::move(its_space), its_l2.layout,
                {its_components.names.size() == 1 ? its_components.names[0] : "solution"}) {
  components = std::move(its_components);
  l2 = std::move(its_l2);
  gradients = std::move(its_gradients);
}

FullModel::FullModel(const Setting &setting, const std::shared_ptr<const Space> &its_space, const CellQuadrature &cells,
                     const std::vector<std::string> &names, std::optional<Flow> its_flow)
    : FullModel(setting, its_space, layout_of_fields(*its_space, count(names), its_flow), names) {
  flow = std::move(its_flow);
  const Vector ones = Vector::Ones(cells.n_points());
  l2 = cells.assemble({{undifferentiated, undifferentiated, ones}});
  gradients = cells.assemble_gradients(ones);
}

void FullModel::add_quantity(const Entry &name, const Vector &functional) {
  check_quantity_name(name, parameters, quantity_names);
  append_columns(quantities, functional);
  quantity_names.push_back(name.text);
}

void check_quantity_name(const Entry &name, const ParameterSpace &parameters, std::vector<std::string> taken) {
  taken.insert(taken.end(), {"t", "status", "error_bound", "error_indicator"});
  for (const Parameter &parameter : parameters.parameters)
    taken.push_back(parameter.name);
  if (!is_identifier(name.text) || std::find(taken.begin(), taken.end(), name.text) != taken.end())
    name.fail("choose another name, of letters, digits and '_', and none of: " + join(taken) + ".");
}

Matrix FullModel::at_nodes(const ConstMatrixRef &block) const {
  if (components)
    return components->at_nodes * layout->with_ghosts(block);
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
