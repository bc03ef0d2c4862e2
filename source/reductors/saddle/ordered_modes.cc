#include "reductors/saddle/ordered_modes.h"

#include <numeric>

namespace dealrom {
namespace {

Vector inverse_lengths(const Matrix &columns) {
  return columns.colwise().norm().unaryExpr([](double length) { return length > 0 ? 1 / length : 0; });
}

} // namespace

Matrix OrderedModes::order_velocity(const SaddleBasis &source, const std::vector<KnownFlow> &points) {
  const Index m = source.n_lifts();
  const Index k = source.velocity.size();
  const Matrix given = coordinates_of(points, &KnownFlow::velocity, m + k);
  const Vector scales = inverse_lengths(given);
  Matrix weights = given.topRows(m);
  lift_weights = source.lift_weights;
  // A force drives a flow that goes with no boundary value. It gets a lift that is zero on the boundary.
  const auto is_constant = [](const Expression &weight) { return weight.is_constant(); };
  if (model.load.size() > 0 && k > 0 && std::none_of(lift_weights.begin(), lift_weights.end(), is_constant)) {
    lift_weights.emplace_back(given.colwise().norm().mean());
    grow(weights, m + 1, weights.cols());
    weights.row(m).setConstant(lift_weights.back().value());
  }

  const Svd fit(weights * scales.asDiagonal(), true);
  const Index rank = fit.rank(1e-2 * fit.largest());
  const Matrix shares =
      product(product(given.bottomRows(k) * scales.asDiagonal(), fit.right.leftCols(rank)),
              (fit.left.leftCols(rank) * fit.values.head(rank).cwiseInverse().asDiagonal()).transpose());
  const Matrix rest = given.bottomRows(k) - product(shares, weights);
  const Svd pod(rest * scales.asDiagonal());
  const Matrix &rotation = pod.left;
  velocity_values = pod.values;

  coordinates.resize(n_lifts() + rotation.cols(), count(points));
  coordinates.topRows(n_lifts()) = weights;
  coordinates.bottomRows(rotation.cols()) = transposed_product(rotation, rest);
  Matrix transform = Matrix::Zero(m + k, coordinates.rows());
  transform.topLeftCorner(m, m).setIdentity();
  transform.bottomLeftCorner(k, n_lifts()) = shares;
  transform.bottomRightCorner(k, rotation.cols()) = rotation;
  return product(source.velocity.with_leading(), transform);
}

OrderedModes::OrderedModes(SaddleBasis &source, const Goals &goals, const std::vector<KnownFlow> &points)
    : model(source.model), goals(goals) {
  const Communicator &comm = model.comm();
  all = order_velocity(source, points);

  const Matrix given = coordinates_of(points, &KnownFlow::pressure, source.pressure.size());
  const Svd pod(given * inverse_lengths(given).asDiagonal());
  const Matrix &rotation = pod.left;
  pressure_values = pod.values;

  n_pressures = rotation.cols();
  // Orthonormalising in the pressures' order keeps each leading set of supremizers with its pressures.
  const Matrix images = product(source.coupling, rotation);
  const Matrix lower = triangular_factor(images.transpose());
  coupling = lower.transpose();
  append_columns(all, product(source.supremizers.vectors(),
                              lower.triangularView<Eigen::Lower>().solve(Matrix(images.transpose())).transpose()));
  append_columns(all, product(source.pressure.vectors(), rotation));

  for (int q = 0; q < model.n_primal_terms(); ++q)
    viscous.push_back(
        inner_products(comm, tests(), model.stiffness[q].matrix * all.leftCols(n_lifts() + tests().cols())));
  loads = inner_products(comm, tests(), model.load.vectors);
  measures = goals.measures_on(all);
  quantities = inner_products(comm, model.quantities, all);

  known = coordinates;
  grow(known, all.cols(), known.cols());
  known.bottomRows(n_pressures) = transposed_product(rotation, given);
  const Matrix moments = Goals::moments(measures, quantities, known);
  for (const auto column : moments.colwise())
    extents.push_back(goals.extent(column));
}

double OrderedModes::error(int point, const std::vector<Index> &columns, const ConstVectorRef &state) const {
  Vector difference = known.col(point);
  difference(columns) -= state;
  return goals.worst(goals.deviation(Goals::moments(measures, quantities, difference), extents[point]));
}

double OrderedModes::inf_sup(Index n) const {
  return n == 0 ? 1 : Svd(coupling.topLeftCorner(n, n)).values.minCoeff();
}

std::vector<Index> OrderedModes::columns(Index n_modes, Index n_supremizers, Index n_pressure_modes) const {
  std::vector<Index> result;
  for (const auto &[first, n] : {std::pair{Index{0}, n_lifts() + n_modes},
                                 {coordinates.rows(), n_supremizers},
                                 {coordinates.rows() + n_pressures, n_pressure_modes}}) {
    result.resize(result.size() + n);
    std::iota(result.end() - n, result.end(), first);
  }
  return result;
}

std::vector<Index> OrderedModes::test_rows(Index n_modes, Index n_supremizers) const {
  std::vector<Index> result(n_modes + n_supremizers);
  std::iota(result.begin(), result.begin() + n_modes, 0);
  std::iota(result.begin() + n_modes, result.end(), n_velocity_modes());
  return result;
}

ReducedModel OrderedModes::skeleton(Index n_modes, Index n_supremizers, Index n_pressure_modes, double accuracy) const {
  const std::vector<Index> chosen = columns(n_modes, n_supremizers, n_pressure_modes);
  ReducedModel reduced;
  reduced.accuracy = accuracy;
  reduced.parameters = model.parameters;
  reduced.field_names = model.component_names();
  reduced.quantity_names = model.quantity_names;
  reduced.prescribed = lift_weights;
  reduced.mode_fields.assign(n_modes + n_supremizers, 0);
  reduced.mode_fields.insert(reduced.mode_fields.end(), n_pressure_modes, 1);
  reduced.initial.vectors.resize(reduced.n_modes(), 0);
  reduced.measures = measures_on_entries(measures, chosen);
  reduced.gram = reduced.measures.fields[0].gram + reduced.measures.fields[1].gram;
  reduced.quantities = quantities(Eigen::all, chosen);
  reduced.saddle.emplace().n_primal_modes = static_cast<int>(n_modes + n_supremizers);
  return reduced;
}

} // namespace dealrom
