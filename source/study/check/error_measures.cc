#include "study/check/error_measures.h"

#include "forms/data/separation.h"

#include <nlohmann/json.hpp>

namespace dealrom {
namespace {

double relative(double squared_error, double squared_reference) {
  return squared_error == 0 ? 0 : std::sqrt(squared_error / squared_reference);
}

} // namespace

void ErrorHistory::add(double error, double gradient, double reference) {
  last_l2 = std::max(error, 0.0);
  last_h1 = last_l2 + std::max(gradient, 0.0);
  last_reference = reference;
  if (error > max_l2)
    worst = count(squares);
  max_l2 = std::isnan(error) ? infinity : std::max(max_l2, error);
  max_reference = std::max(max_reference, reference);
  // The means leave out level 0, unless that is the only one.
  const bool restart = squares.size() <= 1;
  squares.push_back(last_l2);
  sum_l2 = (restart ? 0 : sum_l2) + last_l2;
  sum_h1 = (restart ? 0 : sum_h1) + last_h1;
}

double ErrorHistory::max_relative() const {
  return relative(max_l2, max_reference);
}

Vector ErrorHistory::relative_by_level() const {
  return (Vector::Map(squares.data(), count(squares)) / max_reference).cwiseSqrt();
}

nlohmann::ordered_json ErrorHistory::to_json() const {
  const int n = std::max(count(squares) - 1, 1);
  nlohmann::ordered_json json{{"l2_rms", std::sqrt(sum_l2 / n)},
                              {"h1_rms", std::sqrt(sum_h1 / n)},
                              {"l2_final", std::sqrt(last_l2)},
                              {"h1_final", std::sqrt(last_h1)},
                              {"l2_final_relative", relative(last_l2, last_reference)},
                              {"l2_max_relative", max_relative()}};
  if (pressure) {
    json["pressure_l2"] = std::sqrt(pressure->first);
    json["pressure_l2_relative"] = relative(pressure->first, pressure->second);
  }
  return json;
}

void Comparison::add(const ConstMatrixRef &full, const ConstMatrixRef &states) {
  const Matrix errors = states - full;
  const Matrix of_full = goals.moments(full);
  const Matrix of_errors = goals.moments(errors);
  append_columns(full_moments, of_full);
  append_columns(full_quantities, meter.add(full));
  append_columns(error_moments, of_errors);
  Matrix gradients = Matrix::Zero(1, full.cols());
  for (int f = 0; f < model.n_primal_fields() && with_gradients; ++f) {
    Matrix images = Matrix::Zero(model.field(errors, f).rows(), errors.cols());
    Discretisation::add_field_product(*model.discretisation->fields[f].gradients, model.field(errors, f), images);
    gradients += model.field(errors, f).cwiseProduct(images).colwise().sum();
  }
  gradients = model.comm().sum_entries(gradients);
  const int n = model.n_primal_fields();
  for (Index j = 0; j < full.cols(); ++j)
    history.add(of_errors.col(j).head(n).sum(), gradients(j), of_full.col(j).head(n).sum());
}

Deviation Comparison::finish(const Matrix &quantities) {
  for (const GeneralQuantity &general : model.general) {
    const Index row = full_moments.rows() - quantities.rows() + general.number;
    full_moments.row(row) = full_quantities.row(general.number);
    error_moments.row(row) = quantities.row(general.number) - full_moments.row(row);
  }
  Extent extent = goals.extent(full_moments);
  extent.quantity_sizes = meter.sizes;
  goals.note(extent);
  if (const int p = model.n_primal_fields(); model.constraint) {
    history.set_least_norm(extent.scales[0]);
    history.set_pressure(error_moments.row(p).maxCoeff(), std::pow(std::max(extent.norms[p], extent.scales[p]), 2));
  }
  return goals.deviation(error_moments, extent);
}

bool ExactSolution::is_known(const FullModel &model) {
  return std::any_of(model.exact.begin(), model.exact.end(), [](const auto &exact) { return exact.has_value(); });
}

ExactSolution::ExactSolution(const FullModel &model) : model(model) {
  for (int c = 0; c < count(model.exact); ++c)
    if (const auto &exact = model.exact[c]) {
      if (const Space &space = model.discretisation->space_of(c); rules.count(&space) == 0)
        rules[&space] = model.discretisation->space_at(c, model.parameters.nominal())->cell_quadrature(true);
      if (model.discretisation->components[c].field == model.n_primal_fields())
        continue;
      std::vector<Expression> expressions{exact->expression};
      for (int d = 0; d < model.dimension(); ++d)
        expressions.push_back(exact->expression.derivative({Variable::coordinate, d}));
      components.emplace_back(c, Evaluator(expressions));
    }
}

void ExactSolution::compare(double time, const std::vector<std::pair<ConstVectorRef, ErrorHistory *>> &states) {
  const Vector &weights = rules.begin()->second->weights;
  const Index n = weights.size();
  const Vector nominal = model.parameters.nominal();
  Matrix squares = Matrix::Zero(3, count(states));
  Matrix exact(n, model.dimension() + 1);
  Vector values(n);
  for (auto &[c, evaluator] : components) {
    const CellQuadrature &cells = rule(c);
    evaluator.set(time, nominal.data());
    evaluator.evaluate(cells.places, exact);
    squares.row(2).array() += weights.dot(exact.col(0).cwiseAbs2());
    for (int k = 0; k < count(states); ++k) {
      const Vector nodal = cells.cells->spread(model.discretisation->component(states[k].first, c));
      for (int d = undifferentiated; d < model.dimension(); ++d) {
        cells.interpolate(nodal, d, values);
        squares(d == undifferentiated ? 0 : 1, k) += weights.dot((values - exact.col(d + 1)).cwiseAbs2());
      }
    }
  }
  squares = model.comm().sum_entries(squares);
  if (!squares.row(2).allFinite())
    model.exact[components[0].first]->entry.fail("it is not finite (NaN or infinity) everywhere. Check its formula.");
  for (int k = 0; k < count(states); ++k) {
    states[k].second->add(squares(0, k), squares(1, k), squares(2, k));
    if (model.constraint && model.exact.back())
      compare_pressure(time, states[k].first, *states[k].second);
  }
}

void ExactSolution::compare_pressure(double time, const ConstVectorRef &state, ErrorHistory &history) const {
  const Communicator &comm = model.comm();
  const int c = count(model.exact) - 1;
  const CellQuadrature &cells = rule(c);
  const Vector &weights = cells.weights;
  const Vector nominal = model.parameters.nominal();
  Evaluator evaluator({model.exact.back()->expression});
  evaluator.set(time, nominal.data());
  Vector exact = finite_values(comm, evaluator, cells.places, model.exact.back()->entry);
  Vector values(weights.size());
  cells.interpolate(Vector(cells.cells->spread(model.discretisation->component(state, c))), undifferentiated, values);
  for (Vector *pressure : {&exact, &values})
    if (model.constraint->fixes_mean)
      pressure->array() -= comm.dot(weights, *pressure) / comm.sum(weights.sum());
  history.set_pressure(comm.dot(weights, (values - exact).cwiseAbs2()), comm.dot(weights, exact.cwiseAbs2()));
}

} // namespace dealrom
