#include "online/file/model_check.h"

#include "core/text.h"
#include "online/file/archive.h"

namespace dealrom {
namespace {

void check_weights(const std::vector<Expression> &weights) {
  require_fit(!any_depends_on(weights, Variable::place | Variable::field));
}

void check(const Combination &combination, Index rows) {
  require_shape(combination.vectors, rows, combination.size());
  check_weights(combination.weights);
}

void check(const ProjectedEquations &equations, const ReducedModel &model, Index n_columns) {
  const Index rows = equations.n_rows();
  check(equations.load, rows);
  for (const auto *terms : equations.operators()) {
    check_weights(weights_of(*terms));
    for (const AffineTerm &term : *terms)
      require_fit(model.saddle ? term.matrix.rows() <= rows && term.matrix.cols() <= n_columns
                               : term.matrix.rows() == rows && term.matrix.cols() == n_columns);
  }
  for (const auto &term : equations.nonlinear)
    term->check({rows, n_columns, count(model.field_names)});
}

void check_fields(const std::vector<int> &fields, Index n_rows, const ReducedModel &model) {
  require_fit(count(fields) == n_rows);
  for (const int field : fields)
    require_fit(field >= 0 && field < count(model.measures.fields));
}

void check(const DualProblem &dual, const ReducedModel &model) {
  const Index n = dual.equations.n_rows();
  require_fit(model.time.steady() && dual.equations.linear() && dual.residual.linear() && dual.primal.n_rows() == n);
  check(dual.equations, model, n);
  check(dual.residual, model, n);
  check(dual.primal, model, model.size());
}

void check(const SuccessiveConstraints &known) {
  check_weights(known.weights);
  require_fit(!known.weights.empty() && known.lower.size() == count(known.weights) &&
              known.upper.size() == count(known.weights));
  require_shape(known.anchors, count(known.weights), known.constants.size());
}

void check(const ReducedShape &shape) {
  require_fit(shape.position.size() == 3 && !any_depends_on(shape.position, Variable::field) &&
              !shape.soundness.depends_on(Variable::field) && shape.witnesses.cols() >= 4);
}

void check(const Estimator &e, const ReducedModel &model) {
  if (e.constraints)
    check(*e.constraints);
  check(e.residual, model, model.size());
  check(e.initial_error, e.initial_error.vectors.rows());
  for (const auto *weights : {&e.energy_ratios, &e.mass_ratios, &e.nonnegative})
    check_weights(*weights);
  check_fields(e.residual_fields, e.residual.n_rows(), model);
  check_fields(e.initial_fields, e.initial_error.vectors.rows(), model);
  require_fit(e.field_l2_factors.size() == model.measures.fields.size() &&
              (e.quantities.empty() || e.quantities.size() == model.quantity_names.size()));
  for (const QuantityBound &quantity : e.quantities) {
    check_fields({quantity.field}, 1, model);
    if (quantity.dual)
      check(*quantity.dual, model);
  }
  check_fields(e.quasi_static, count(e.quasi_static), model);
  for (const Drive &drive : e.drives) {
    check_fields({drive.from, drive.to}, 2, model);
    check_weights({drive.strength});
  }
  check(e.initial_momentum, e.initial_momentum.vectors.rows());
  require_fit(e.residual.inertia.empty() == !model.second_order());
  if (const Index n = e.calibration.positions.cols(); n > 0) {
    require_shape(e.calibration.positions, model.parameters.size(), n);
    require_shape(e.calibration.log_factors, 2, n);
  }
}

/// Returns the size of its basis.
Index check(const Vibration &vibration) {
  require_fit(!vibration.stiffness.empty() && !vibration.inertia.empty());
  const Index n = vibration.inertia[0].matrix.rows();
  for (const auto *terms : {&vibration.stiffness, &vibration.inertia}) {
    check_weights(weights_of(*terms));
    for (const AffineTerm &term : *terms)
      require_shape(term.matrix, n, n);
  }
  return n;
}

void check(const Output &output, const ReducedModel &model, Index n_frequencies) {
  const bool polar = !output.peak && (output.reading == Reading::amplitude || output.reading == Reading::phase);
  require_fit(output.quantity >= 0 && output.quantity < count(model.quantity_names) &&
              output.sum.n_rows() == (polar ? 2 : 1));
  require_fit(output.reading != Reading::natural_frequency || (output.mode >= 0 && output.mode < n_frequencies));
  check(output.sum, model, model.size());
  if (output.peak) {
    output.peak->check({1, model.size(), count(model.field_names)});
    require_fit(output.peak->n_points() > 0);
  }
}

void check(const DerivedField &derived, const ReducedModel &model) {
  require_fit(is_identifier(derived.name) && (derived.components.size() == 1 || derived.components.size() == 3) &&
              (model.shape || !any_depends_on(derived.components, Variable::attribute)));
  for (const Unknown &unknown : unknowns_in(derived.components, count(model.field_names)))
    require_fit(unknown.direction < 3);
}

/// A name, or "phase(NAME)".
bool is_quantity_name(const std::string &text) {
  const std::string start = "phase(";
  return is_identifier(text.rfind(start, 0) == 0 && text.back() == ')'
                           ? text.substr(start.size(), text.size() - start.size() - 1)
                           : text);
}

} // namespace

void check_consistency(const ReducedModel &model) {
  require_fit(!model.field_names.empty() && model.time.n_steps >= 0 && model.time.n_steps <= TimeGrid::max_steps);
  require_fit(std::all_of(model.field_names.begin(), model.field_names.end(), is_identifier) &&
              std::all_of(model.quantity_names.begin(), model.quantity_names.end(), is_quantity_name));
  for (const int field : model.mode_fields)
    require_fit(field >= 0 && field < count(model.field_names));
  require_fit(model.equations.n_rows() == model.n_modes());
  check(model.equations, model, model.size());
  check_weights(model.prescribed);
  check(model.initial, model.n_modes());
  require_shape(model.gram, model.size(), model.size());
  require_shape(model.quantities, count(model.quantity_names), model.size());
  if (model.second_order())
    require_fit(!model.time.steady());
  check(model.initial_rate, model.second_order() ? model.n_modes() : model.initial_rate.vectors.rows());
  const Index n_frequencies = model.vibration ? check(*model.vibration) : 0;
  for (const Output &output : model.outputs)
    check(output, model, n_frequencies);
  for (const DerivedField &derived : model.derived)
    check(derived, model);
  if (model.shape)
    check(*model.shape);
  check_fields(model.multipliers, count(model.multipliers), model);
  require_fit(model.multipliers.empty() || (!model.saddle && !model.second_order()));
  if (const auto &saddle = model.saddle)
    require_fit(model.time.steady() && model.known.modes.cols() == 0 && saddle->n_primal_modes >= 0 &&
                saddle->n_primal_modes <= model.n_modes() &&
                std::none_of(model.equations.nonlinear.begin(), model.equations.nonlinear.end(),
                             [](const auto &term) { return term->depends_on(Variable::parameter); }));
  require_fit(!model.measures.fields.empty() && count(model.verdict.names) == model.verdict.errors.size());
  for (const FieldMeasure &field : model.measures.fields) {
    require_shape(field.gram, model.size(), model.size());
    require_fit(field.means.cols() == model.size() && field.couplings.size() == count(model.measures.fields));
  }
  if (const Index n = model.known.modes.cols(); n > 0) {
    require_fit(model.time.steady());
    require_shape(model.known.modes, model.n_modes(), n);
    require_shape(model.known.positions, model.parameters.size(), n);
  }
  if (model.estimator)
    check(*model.estimator, model);
  for (const InputSignal &input : model.parameters.inputs)
    require_fit(is_identifier(input.name) && !model.time.steady() && !model.parameters.empty() &&
                !input.nominal.depends_on(Variable::place | Variable::parameter | Variable::field));
  if (model.program)
    require_fit(model.program->probe.size() == model.size());
}

void check_consistency(const FieldBasis &fields, const ReducedModel &model) {
  const FieldMesh &mesh = fields.mesh;
  require_shape(fields.vectors, mesh.points.cols() * count(model.field_names), model.size());
  require_fit(!model.program || fields.unknowns.cols() == model.size());
  require_fit(mesh.points.rows() == 3 && mesh.regions.size() == mesh.cells.cols());
  if (model.shape || !model.derived.empty())
    require_fit(fields.places.rows() == mesh.points.cols() && fields.places.cols() >= 2);
  if (model.derived.empty())
    return;
  require_shape(fields.derivatives, mesh.points.cols() * count(derivatives_in(model.derived, count(model.field_names))),
                model.size());
}

} // namespace dealrom
