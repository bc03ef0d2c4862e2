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
  for (const auto *terms : {&equations.mass, &equations.stiffness}) {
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

void check(const Estimator &e, const ReducedModel &model) {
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
  if (const Index n = e.calibration.positions.cols(); n > 0) {
    require_shape(e.calibration.positions, model.parameters.size(), n);
    require_shape(e.calibration.log_factors, 2, n);
  }
}

} // namespace

void check_consistency(const ReducedModel &model) {
  require_fit(!model.field_names.empty() && model.time.n_steps >= 0 && model.time.n_steps <= TimeGrid::max_steps);
  for (const auto *names : {&model.field_names, &model.quantity_names})
    require_fit(std::all_of(names->begin(), names->end(), is_identifier));
  for (const int field : model.mode_fields)
    require_fit(field >= 0 && field < count(model.field_names));
  require_fit(model.equations.n_rows() == model.n_modes());
  check(model.equations, model, model.size());
  check_weights(model.prescribed);
  check(model.initial, model.n_modes());
  require_shape(model.gram, model.size(), model.size());
  require_shape(model.quantities, count(model.quantity_names), model.size());
  for (const Output &output : model.outputs) {
    require_fit(output.quantity >= 0 && output.quantity < count(model.quantity_names) && output.sum.n_rows() == 1);
    check(output.sum, model, model.size());
    if (output.peak) {
      output.peak->check({1, model.size(), count(model.field_names)});
      require_fit(output.peak->n_points() > 0);
    }
  }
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
  if (model.program)
    require_fit(model.program->probe.size() == model.size());
}

void check_consistency(const FieldBasis &fields, const ReducedModel &model) {
  const FieldMesh &mesh = fields.mesh;
  require_shape(fields.vectors, mesh.points.cols() * count(model.field_names), model.size());
  require_fit(!model.program || fields.unknowns.cols() == model.size());
  require_fit(mesh.points.rows() == 3 && mesh.regions.size() == mesh.cells.cols());
}

} // namespace dealrom
