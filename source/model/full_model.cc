#include "model/full_model.h"

#include "core/text.h"

namespace dealrom {

FullModel::FullModel(const Setting &setting, Terms terms)
    : Terms(std::move(terms)), parameters(setting.parameters), time(setting.time), accuracy(setting.accuracy),
      solver(setting.solver), quantities(size(), 0) {
  DEALROM_ASSERT(free.size() == size() && load.vectors.rows() == size() && n_primal_terms() >= 0);
}

std::vector<std::string> FullModel::component_names() const {
  std::vector<std::string> names;
  for (const Discretisation::Component &component : discretisation->components)
    names.push_back(component.name);
  return names;
}

void FullModel::add_quantity(const Entry &name, const Vector &functional) {
  check_quantity_name(name, parameters, quantity_names);
  append_columns(quantities, functional);
  quantity_names.push_back(name.text);
}

void FullModel::add_quantity(const Entry &name, GeneralQuantity quantity) {
  check_quantity_name(name, parameters, quantity_names);
  add_quantity(name.text, std::move(quantity));
}

void FullModel::add_quantity(const std::string &name, GeneralQuantity quantity) {
  quantity.number = count(quantity_names);
  append_columns(quantities, Vector::Zero(size()));
  quantity_names.push_back(name);
  general.push_back(std::move(quantity));
}

void check_quantity_name(const Entry &name, const ParameterSpace &parameters, std::vector<std::string> taken) {
  taken.insert(taken.end(), {"t", "status", "error_bound", "error_indicator"});
  for (const Parameter &parameter : parameters.own())
    taken.push_back(parameter.name);
  for (const InputSignal &input : parameters.inputs)
    taken.push_back(input.name);
  if (!is_identifier(name.text) || std::find(taken.begin(), taken.end(), name.text) != taken.end())
    name.fail("choose another name, of letters, digits and '_', and none of: " + join(taken) + ".");
}

SolverHints FullModel::solver_hints(bool is_symmetric, int n_solves) const {
  // Several ranks have only LU, which no number of solves repays as it does Cholesky.
  SolverHints hints{solver,  dimension(), is_symmetric, false, comm().size() > 1 ? std::min(n_solves, 100) : n_solves,
                    accuracy};
  if (solid)
    hints.solids = solid->motions;
  if (dimension() == 2)
    hints.positions = [unknowns = discretisation] { return unknowns->entry_positions(); };
  return hints;
}

Matrix FullModel::weigh_field(InnerProduct product, int f, const ConstMatrixRef &block) const {
  const Discretisation::Field &of = discretisation->fields[f];
  DEALROM_ASSERT(block.rows() == of.size);
  if (product == InnerProduct::euclidean)
    return block;
  Matrix result = Matrix::Zero(block.rows(), block.cols());
  if (product != InnerProduct::l2 && !of.is_multiplier)
    Discretisation::add_field_product(*of.gradients, block, result);
  if (product != InnerProduct::h1_seminorm || of.is_multiplier || comm().smallest(field(free, f)) > 0)
    Discretisation::add_field_product(*of.l2, block, result);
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

} // namespace dealrom
