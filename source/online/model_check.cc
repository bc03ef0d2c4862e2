#include "online/model_check.h"

#include "core/plugins.h"
#include "core/text.h"
#include "online/array_file.h"
#include "online/convection.h"

namespace dealrom {
namespace {

void require(bool condition) {
  if (!condition)
    throw ArrayFile::Failure("its parts do not fit together");
}

void check_shape(const Matrix &matrix, Index rows, Index columns) {
  require(matrix.rows() == rows && matrix.cols() == columns);
}

void check_weights(const std::vector<Expression> &weights) {
  require(!any_depends_on(weights, Variable::place | Variable::field));
}

void check(const Combination &combination, Index rows) {
  check_shape(combination.vectors, rows, combination.size());
  check_weights(combination.weights);
}

void check_indices(const IndexMatrix &indices, int least, Index end) {
  require((indices.array() >= least && indices.array() < static_cast<int>(end)).all());
}

void check(const SampleMesh &mesh, Index n_rows) {
  const CellGeometry &geometry = mesh.geometry;
  const Index dimension = geometry.dimension();
  require(dimension >= 1 && dimension <= 3 && geometry.values.size() > 0 &&
          mesh.cells.rows() == geometry.values.cols() &&
          geometry.n_points() == mesh.cells.cols() * geometry.values.rows());
  for (const Matrix &table : geometry.gradients)
    check_shape(table, geometry.values.rows(), geometry.values.cols());
  if (geometry.inverse_jacobians.cols() != mesh.cells.cols())
    require(geometry.inverse_jacobians.cols() == geometry.n_points());
  require(geometry.inverse_jacobians.rows() == dimension * dimension);
  check_indices(mesh.cells, 0, mesh.rows.rows());
  check_indices(mesh.rows, -1, n_rows);
}

void check(const CellTerm &term, Index rows, const ReducedModel &model) {
  const PluginItem *added = find_plugin_item(PluginKind::problem, term.problem);
  require(added != nullptr && !any_depends_on(term.coefficients, Variable::field));
  if (const auto &problem = added->as<plugin::detail::Problem>();
      count(problem.fields) != term.mesh.rows.cols() || problem.coefficients.size() != term.coefficients.size())
    throw InputError("the problem '" + term.problem +
                     "' has other fields or coefficients than the model was trained with. Load the plugin that it was "
                     "trained with, or train it again.");
  check(term.mesh, term.linear.rows());
  check_shape(term.places, term.mesh.geometry.n_points(), term.mesh.geometry.dimension() + 1);
  require((term.places.rightCols(1).array().abs() <= std::numeric_limits<int>::max()).all());
  check_shape(term.values, term.mesh.rows.size(), model.size());
  check_shape(term.linear, term.weights.cols(), model.size());
  require(term.weights.rows() == rows);
}

void check(const ProjectedEquations &equations, const ReducedModel &model, Index n_columns) {
  const Index rows = equations.n_rows();
  check(equations.load, rows);
  for (const auto *terms : {&equations.mass, &equations.stiffness}) {
    check_weights(weights_of(*terms));
    for (const ReducedTerm &term : *terms)
      check_shape(term.matrix, rows, n_columns);
  }
  for (const CellTerm &term : equations.cells)
    check(term, rows, model);
  for (const PointTerm &term : equations.nonlinear) {
    check_shape(term.weights, rows, term.places.rows());
    require(term.places.cols() >= 2 && term.values.size() == model.field_names.size());
    for (const Matrix &values : term.values)
      if (values.rows() > 0)
        check_shape(values, term.places.rows(), model.size());
  }
}

void check(const SampledConvection &sampled, const ReducedModel &model) {
  const SampleMesh &mesh = sampled.mesh;
  check(mesh, sampled.weights.cols());
  require(mesh.geometry.dimension() >= 2 && mesh.rows.cols() == mesh.geometry.dimension() &&
          mesh.cells.rows() <= Convection::max_cell_nodes);
  check_shape(sampled.velocity, mesh.rows.size(), model.n_prescribed() + model.flow->n_velocity_modes);
  require(sampled.weights.rows() == model.flow->n_velocity_modes);
}

void check(const ReducedFlow &flow, const ReducedModel &model) {
  require(model.time.steady() && !flow.terms.empty() && flow.tensor.has_value() != flow.sampled.has_value() &&
          flow.n_velocity_modes >= 0 && flow.n_velocity_modes <= model.n_modes());
  check_weights(weights_of(flow.terms));
  for (int q = 0; q + 1 < count(flow.terms); ++q)
    check_shape(flow.terms[q].matrix, flow.tensor ? model.n_modes() : flow.n_velocity_modes,
                model.n_prescribed() + flow.n_velocity_modes);
  check_shape(flow.terms.back().matrix, model.n_modes(), model.size());
  if (flow.sampled)
    return check(*flow.sampled, model);
  require(flow.tensor->pairs.rows() == 2);
  check_indices(flow.tensor->pairs, 0, flow.n_velocity_modes);
  check_shape(flow.tensor->matrix, model.n_modes(), flow.tensor->pairs.cols());
}

void check_fields(const std::vector<int> &fields, Index n_rows, const ReducedModel &model) {
  require(count(fields) == n_rows);
  for (const int field : fields)
    require(field >= 0 && field < count(model.measures.fields));
}

void check(const DualProblem &dual, const ReducedModel &model) {
  const Index n = dual.equations.n_rows();
  require(model.time.steady() && dual.equations.linear() && dual.residual.linear() && dual.primal.n_rows() == n);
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
  require(e.field_l2_factors.size() == model.measures.fields.size() && e.convection.cols() <= model.size() &&
          e.convection.rows() == e.residual.n_rows() * e.convection.cols() &&
          (e.quantities.empty() || e.quantities.size() == model.quantity_names.size()));
  for (const QuantityBound &quantity : e.quantities) {
    check_fields({quantity.field}, 1, model);
    if (quantity.dual)
      check(*quantity.dual, model);
  }
  if (const Index n = e.calibration.positions.cols(); n > 0) {
    check_shape(e.calibration.positions, model.parameters.size(), n);
    check_shape(e.calibration.log_factors, 2, n);
  }
}

} // namespace

void check_consistency(const ReducedModel &model) {
  require(!model.field_names.empty() && model.time.n_steps >= 0 && model.time.n_steps <= TimeGrid::max_steps);
  for (const auto *names : {&model.field_names, &model.quantity_names})
    require(std::all_of(names->begin(), names->end(), is_identifier));
  for (const int field : model.mode_fields)
    require(field >= 0 && field < count(model.field_names));
  require(model.equations.n_rows() == model.n_modes());
  check(model.equations, model, model.size());
  check_weights(model.prescribed);
  check(model.initial, model.n_modes());
  check_shape(model.gram, model.size(), model.size());
  check_shape(model.quantities, count(model.quantity_names), model.size());
  if (model.flow)
    check(*model.flow, model);
  require(!model.measures.fields.empty() && count(model.verdict.names) == model.verdict.errors.size());
  for (const FieldMeasure &field : model.measures.fields) {
    check_shape(field.gram, model.size(), model.size());
    require(field.means.cols() == model.size() && field.couplings.size() == count(model.measures.fields));
  }
  if (const Index n = model.known.modes.cols(); n > 0) {
    require(model.time.steady());
    check_shape(model.known.modes, model.n_modes(), n);
    check_shape(model.known.positions, model.parameters.size(), n);
  }
  if (model.estimator)
    check(*model.estimator, model);
}

void check_consistency(const FieldBasis &fields, const ReducedModel &model) {
  const FieldMesh &mesh = fields.mesh;
  check_shape(fields.vectors, mesh.points.cols() * count(model.field_names), model.size());
  require(mesh.points.rows() == 3 && mesh.regions.size() == mesh.cells.cols());
}

} // namespace dealrom
