#include "model/flow_operator.h"

#include "algebra/dense.h"
#include "online/convection.h"

namespace dealrom {

FlowOperator::FlowOperator(const FullModel &model)
    : model(model), n_velocities(model.n_measured_fields() * model.n_nodes()), diagonals(model.size(), 0) {
  std::vector<Expression> all = weights_of(model.stiffness);
  for (const Combination *data : {&model.load, &model.boundary})
    all.insert(all.end(), data->weights.begin(), data->weights.end());
  evaluator = Evaluator(all);
  for (const FullTerm &term : model.stiffness)
    append_columns(diagonals, term.matrix.diagonal());
  mean_weights = model.flow->pressure_l2 * Vector::Ones(model.size() - n_velocities);
  const Vector idle = 1 - model.free.tail(mean_weights.size()).array();
  spread = mean_weights - mean_weights.cwiseProduct(idle);
  if (model.comm().sum(idle.sum()) > 0) {
    const Vector neighbours = model.flow->pressure_l2 * Vector(1 - idle.array());
    idle_scales = (neighbours.array() > 0).select(idle.cwiseQuotient(neighbours), 0);
  }
  spread /= model.comm().sum(spread.sum());
  mean_weights /= model.comm().sum(mean_weights.sum());
}

void FlowOperator::set_sample(const Vector &sample) {
  const Vector all = evaluator.values(0, sample);
  weights = all.head(count(model.stiffness));
  load = product(model.load.vectors, all.segment(weights.size(), model.load.size()));
  boundary = product(model.boundary.vectors, all.tail(model.boundary.size()));
  diagonal = product(diagonals, weights);
}

void FlowOperator::balance_divergence(VectorRef residual) const {
  auto divergence = residual.tail(mean_weights.size());
  if (model.flow->enclosed)
    divergence -= model.comm().dot(divergence, model.free.tail(divergence.size())) * spread;
}

void FlowOperator::complete_pressure(VectorRef state) const {
  auto pressure = state.tail(mean_weights.size());
  if (idle_scales) {
    pressure.array() *= model.free.tail(pressure.size()).array();
    pressure += idle_scales->cwiseProduct(Vector(model.flow->pressure_l2 * pressure));
  }
  if (model.flow->enclosed)
    pressure.array() -= model.comm().dot(pressure, mean_weights);
}

Vector FlowOperator::residual(const ConstVectorRef &state, double strength) const {
  Vector result = -load;
  for (int q = 0; q < count(model.stiffness); ++q)
    model.stiffness[q].matrix.add_product(state, result, weights[q]);
  if (strength != 0)
    result += strength * convection(state);
  balance_divergence(result);
  return result.cwiseProduct(model.free);
}

Matrix FlowOperator::nodal_velocity(const ConstVectorRef &state) const {
  return model.space->layout().with_ghosts(Matrix::Map(state.data(), model.n_nodes(), model.space->dimension));
}

Vector FlowOperator::convection(const ConstVectorRef &state) const {
  const Matrix nodal = Convection{*model.flow->cells, model.space->cells->nodes}.residual(nodal_velocity(state));
  Vector result = Vector::Zero(model.size());
  for (int d = 0; d < nodal.cols(); ++d)
    model.field(result, d) = nodal.col(d).head(model.n_nodes());
  return result;
}

SparseMatrix FlowOperator::convection_matrix(const ConstVectorRef &state, bool picard) const {
  IndexMatrix columns(model.space->layout().n_relevant(), model.space->dimension);
  for (int d = 0; d < columns.cols(); ++d)
    for (int node = 0; node < columns.rows(); ++node)
      columns(node, d) = model.layout->index_in_part(d, node);
  IndexMatrix rows = columns;
  rows.bottomRows(rows.rows() - model.n_nodes()).setConstant(-1);
  SparseMatrix result(model.layout);
  result.entries = Convection{*model.flow->cells, model.space->cells->nodes}.matrix(
      nodal_velocity(state), picard, rows, model.size(), columns, model.layout->n_relevant());
  return result;
}

double FlowOperator::indicator(const ConstVectorRef &state_residual) const {
  const Vector right_side = boundary - residual(boundary, 0);
  const double square = model.comm().dot(state_residual, state_residual);
  return square == 0 ? 0 : std::sqrt(square / model.comm().dot(right_side, right_side));
}

double FlowOperator::scaled_length(const ConstVectorRef &residual) const {
  return velocity_length(residual.head(n_velocities).cwiseQuotient(diagonal.head(n_velocities)));
}

double FlowOperator::velocity_length(const ConstVectorRef &state) const {
  return std::sqrt(model.comm().sum(state.head(n_velocities).squaredNorm()));
}

} // namespace dealrom
