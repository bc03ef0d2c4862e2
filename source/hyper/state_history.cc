#include "hyper/state_history.h"

#include "algebra/dense.h"

namespace dealrom {

StateHistory::StateHistory(const FullModel &model, double floor)
    : model(model), mean_duals(model.size(), 0), trajectory_scales(model.n_fields(), 0) {
  for (int f = 0; f < model.n_fields(); ++f)
    pods.emplace_back(
        model.comm(), model.discretisation->fields[f].size,
        [&model, f](const ConstMatrixRef &block) { return model.weigh_field(InnerProduct::l2, f, block); }, floor,
        true);
  for (int c = 0; c < model.discretisation->n_components(); ++c) {
    const Vector ones = model.discretisation->constant(c);
    const Vector dual = model.weigh(InnerProduct::l2, ones);
    append_columns(mean_duals, dual / std::sqrt(model.comm().dot(ones, dual)));
  }
}

void StateHistory::add(double time, const Vector &sample, const ConstVectorRef &state) {
  const bool goes_on = !moments.empty() && time > moments.back().time && sample == moments.back().sample;
  moments.push_back(
      {time, sample, static_cast<int>(trajectory_scales.cols()), goes_on ? moments.back().start : count(moments)});
  const Vector squares = state.cwiseProduct(Vector(model.weigh(InnerProduct::l2, state)));
  Vector sums(model.n_fields() + mean_duals.cols());
  for (int f = 0; f < model.n_fields(); ++f) {
    pods[f].add(model.field(state, f));
    sums[f] = model.field(squares, f).sum();
  }
  sums.tail(mean_duals.cols()) = transposed_product(mean_duals, state);
  append_columns(open_sums, model.comm().sum_entries(sums));
}

void StateHistory::end_trajectory() {
  constexpr double least_share = 1e-5;
  if (open_sums.cols() == 0)
    return;
  Vector sizes(model.n_fields());
  for (int f = 0; f < model.n_fields(); ++f) {
    pods[f].end_group();
    const Discretisation::Field &field = model.discretisation->fields[f];
    const Matrix means = open_sums.middleRows(model.n_fields() + field.first_component, field.n_components);
    const double square = (open_sums.row(f) - means.colwise().squaredNorm() +
                           (means.colwise() - means.rowwise().mean()).colwise().squaredNorm())
                              .maxCoeff();
    sizes[f] = std::sqrt(std::max({square, least_share * least_share * open_sums.row(f).maxCoeff(), 1e-200}));
  }
  append_columns(trajectory_scales, sizes);
  open_sums.resize(0, 0);
}

Matrix StateHistory::coordinates_in(const ConstMatrixRef &basis) {
  const Matrix weighted = model.weigh(InnerProduct::l2, basis);
  Matrix products = Matrix::Zero(basis.cols(), 0);
  std::vector<Matrix> overlaps(pods.size());
  for (int f = 0; f < count(pods); ++f)
    overlaps[f] = inner_products(model.comm(), model.field(weighted, f), pods[f].basis().vectors());
  for (int trajectory = 0; trajectory < trajectory_scales.cols(); ++trajectory) {
    Matrix sum = product(overlaps[0], pods[0].history(trajectory));
    for (int f = 1; f < count(pods); ++f)
      add_product(sum, 1, 1, overlaps[f], pods[f].history(trajectory));
    append_columns(products, sum);
  }
  // A lift may lie in the span of the others and the modes.
  return pseudo_solve(inner_products(model.comm(), basis, weighted), products);
}

std::vector<Probe> StateHistory::probes(const ConstMatrixRef &basis, int n, Change change) {
  const Matrix states = coordinates_in(basis);
  const Index n_states = states.cols();
  if (n_states == 0)
    return {};
  // Distances are those of the states, with each coordinate counting a little, and of the times and the samples.
  const Vector widths = (states.rowwise().maxCoeff() - states.rowwise().minCoeff()).array() + 1e-300;
  Matrix features(states.rows() + 1 + model.parameters.size(), n_states);
  features.topRows(states.rows()) =
      (widths * widths.maxCoeff() + Vector::Constant(widths.size(), 1e-300)).cwiseSqrt().cwiseInverse().asDiagonal() *
      states;
  Index next = 0;
  for (Index j = 0; j < n_states; ++j) {
    features(states.rows(), j) = model.time.steady() ? 0 : 0.2 * moments[j].time / model.time.end;
    features.col(j).tail(model.parameters.size()) = 0.2 * model.parameters.position_of(moments[j].sample);
    next = moments[j].trajectory == 0 ? j : next;
  }
  std::vector<Probe> result;
  Vector distances = Vector::Constant(n_states, infinity);
  const Vector largest = scales();
  while (count(result) < std::min<Index>(n, n_states)) {
    const Moment &moment = moments[next];
    Rate rate{moment.time, states.col(next).data()};
    if (next > moment.start) {
      const double step = change == Change::whole ? model.time.step() : moment.time - moments[next - 1].time;
      rate.add(states.col(change == Change::whole ? moment.start : next - 1).data(), -1 / step);
      rate.add(rate.state, 1 / step);
    }
    result.push_back(Probe::of(rate, moment.sample, states.rows()));
    result.back().weight =
        1 / std::max(trajectory_scales.col(moment.trajectory).cwiseQuotient(largest).maxCoeff(), 1e-4);
    distances = distances.cwiseMin((features.colwise() - features.col(next)).colwise().squaredNorm().transpose());
    distances[next] = -1;
    // The first within rounding of the farthest, so that rounding does not choose between mirror images.
    const double limit = (1 - 1e-6) * distances.maxCoeff();
    next = std::find_if(distances.begin(), distances.end(), [&](double distance) { return distance >= limit; }) -
           distances.begin();
  }
  return result;
}

} // namespace dealrom
