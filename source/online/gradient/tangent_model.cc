#include "online/gradient/tangent_model.h"

namespace dealrom {
namespace {

std::vector<AffineTerm> joined(const Halves &halves, const std::vector<AffineTerm> &terms) {
  std::vector<AffineTerm> result;
  for (const auto &[weight, matrix] : terms) {
    const Matrix on_state = halves.columns(matrix, 0);
    result.push_back({weight, halves.rows(on_state, 0) + halves.rows(halves.columns(matrix, 1), 1)});
    if (weight.depends_on(halves.parameter))
      result.push_back({weight.derivative(halves.parameter, halves.step), halves.rows(on_state, 1)});
  }
  return result;
}

Combination joined(const Halves &halves, const Combination &combination) {
  Combination result{{}, Matrix(2 * halves.n_rows, 0)};
  for (int q = 0; q < combination.size(); ++q) {
    const Expression &weight = combination.weights[q];
    result.add(weight, halves.rows(combination.vectors.col(q), 0).col(0));
    result.add(weight.derivative(halves.parameter, halves.step), halves.rows(combination.vectors.col(q), 1).col(0));
  }
  return result;
}

ProjectedEquations joined(const Halves &halves, const ProjectedEquations &equations) {
  ProjectedEquations result;
  result.mass = joined(halves, equations.mass);
  result.inertia = joined(halves, equations.inertia);
  result.stiffness = joined(halves, equations.stiffness);
  result.load = joined(halves, equations.load);
  for (const auto &term : equations.nonlinear)
    for (auto &part : term->tangent(halves))
      result.nonlinear.push_back(std::move(part));
  return result;
}

} // namespace

ReducedModel tangent_model(const ReducedModel &model, int parameter) {
  const Halves halves{model.n_prescribed(),
                      model.n_modes(),
                      model.n_modes(),
                      {Variable::parameter, parameter},
                      difference_step(model.parameters, parameter)};
  ReducedModel tangent;
  tangent.accuracy = model.accuracy;
  tangent.time = model.time;
  tangent.settles_at_start = model.settles_at_start;
  tangent.parameters = model.parameters;

  tangent.field_names = model.field_names;
  tangent.field_names.resize(2 * model.field_names.size());
  tangent.prescribed = model.prescribed;
  for (const Expression &weight : model.prescribed)
    tangent.prescribed.push_back(weight.derivative(halves.parameter, halves.step));
  tangent.mode_fields = model.mode_fields;
  for (const int field : model.mode_fields)
    tangent.mode_fields.push_back(count(model.field_names) + field);
  tangent.multipliers = model.multipliers;
  for (const int field : model.multipliers)
    tangent.multipliers.push_back(count(model.field_names) + field);
  tangent.equations = joined(halves, model.equations);
  tangent.initial = joined(halves, model.initial);
  tangent.initial_rate = joined(halves, model.initial_rate);
  if ((tangent.vibration = model.vibration))
    tangent.vibration->derivative = parameter;
  tangent.quantities = halves.columns(model.quantities, 1);
  tangent.quantity_names = model.quantity_names;
  Halves of_outputs = halves;
  tangent.outputs = model.outputs;
  for (Output &output : tangent.outputs) {
    of_outputs.n_rows = output.sum.n_rows();
    output.sum = joined(of_outputs, output.sum);
    if (output.peak)
      output.peak = output.peak->joined(of_outputs);
  }
  return tangent;
}

} // namespace dealrom
