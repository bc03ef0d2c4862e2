#include "hyper/hyper_reduction.h"

#include "core/text.h"

namespace dealrom {

const std::vector<std::string> &nonlinearity_names() {
  static const std::vector<std::string> names = {"automatic", "quadrature", "interpolated", "deim",
                                                 "qdeim",     "gappy",      "tensor"};
  return names;
}

SampledFunction sample_modes(const Communicator &comm, const Matrix &modes, const Vector &preference,
                             Nonlinearity method, Index n_rows) {
  SampledFunction sampled;
  sampled.rows = method == Nonlinearity::qdeim ? pivoted_rows(comm, modes, preference)
                                               : greedy_rows(comm, modes, preference, n_rows);
  sampled.fit = least_squares(comm.fetch(modes, sampled.rows), Matrix::Identity(n_rows, n_rows));
  return sampled;
}

HyperReduction::HyperReduction(const FullModel &model, Nonlinearity method, bool on_nodes, double floor)
    : model(model), functions(model.nonlinear->functions), method(method), on_nodes(on_nodes),
      points(on_nodes ? model.nonlinear->nodes() : model.nonlinear->quadrature()), evaluator(expressions_of(functions)),
      pods(functions.size(), StreamingPod(
                                 model.comm(), points.places.rows(),
                                 [](const ConstMatrixRef &block) { return Matrix(block); }, floor, false)) {}

std::string HyperReduction::name() const {
  return nonlinearity_names()[static_cast<int>(method)] + (samples() && !on_nodes ? " on quadrature points" : "");
}

void HyperReduction::add_snapshots(const Vector &sample, const std::vector<double> &times,
                                   const ConstMatrixRef &states) {
  for (int j = 0; j < count(times); ++j) {
    evaluator.set(times[j], sample.data());
    const Matrix values = points.evaluate(evaluator, states.col(j), model.n_fields());
    if (model.comm().any(!values.allFinite()))
      throw ComputationError(concat("a nonlinear term is not finite (NaN or infinity) at some ",
                                    on_nodes ? "node" : "point", " at t = ", times[j],
                                    ". Guard its roots and logarithms, as in sqrt(max(u, 0))."));
    for (int k = 0; k < count(pods); ++k)
      pods[k].add(values.col(k));
  }
}

void HyperReduction::end_trajectory() {
  for (StreamingPod &pod : pods)
    pod.end_group();
}

std::vector<Index> HyperReduction::sizes_for_error(double error) {
  std::vector<Index> sizes(pods.size());
  std::transform(pods.begin(), pods.end(), sizes.begin(), [&](StreamingPod &pod) { return pod.size_for(error); });
  return sizes;
}

std::vector<Index> HyperReduction::sizes_for_points(int n_points, Log &log) {
  const Index per_mode = method == Nonlinearity::gappy ? 2 : 1;
  const Index wanted = (n_points + per_mode - 1) / per_mode;
  std::vector<Index> sizes;
  for (int k = 0; k < count(pods); ++k) {
    sizes.push_back(std::min(wanted, pods[k].rank()));
    if (sizes.back() < wanted)
      log.warn(concat("Points is ", n_points, ", but a nonlinear function of field ",
                      model.field_names[functions[k].field], " has rank ", sizes.back(), ". Using ",
                      sizes.back() * per_mode, " points for it."));
  }
  return sizes;
}

std::vector<Index> HyperReduction::richer(std::vector<Index> sizes) {
  for (int k = 0; k < count(pods); ++k)
    sizes[k] = std::min(sizes[k] + 2 + sizes[k] / 4, pods[k].rank());
  return sizes;
}

std::vector<SampledFunction> HyperReduction::sample(const std::vector<Index> &sizes, int n_points) {
  const Communicator &comm = model.comm();
  const Vector preference = tie_breakers(comm, points.places);
  const auto n_places = static_cast<Index>(comm.sum(static_cast<double>(points.places.rows())));
  std::vector<SampledFunction> result(pods.size());
  for (int k = 0; k < count(pods); ++k) {
    const Matrix modes = pods[k].modes(0, sizes[k]);
    Index n_rows = sizes[k];
    if (method == Nonlinearity::gappy)
      n_rows = std::min({2 * sizes[k], n_places, n_points > 0 ? Index{n_points} : n_places});
    SampledFunction &sampled = result[k] = sample_modes(comm, modes, preference, method, n_rows);
    sampled.duals.setZero(model.size(), sizes[k]);
    for (Index j = 0; j < sizes[k]; ++j)
      model.field(sampled.duals, functions[k].field).col(j) = points.integrate(modes.col(j), functions[k].direction);
  }
  return result;
}

PointTerm HyperReduction::describe(const PointFunction &function, const ConstMatrixRef &basis,
                                   const std::function<Matrix(const ConstMatrixRef &)> &collect) const {
  PointTerm term{function.expression, collect(points.places), std::vector<Matrix>(model.n_fields()), {}};
  for (int f = 0; f < model.n_fields(); ++f)
    if (function.expression.depends_on(Variable{Variable::field, f})) {
      term.values[f].resize(term.places.rows(), basis.cols());
      for (Index j = 0; j < basis.cols(); ++j)
        term.values[f].col(j) = collect(points.values(model.field(basis, f).col(j)));
    }
  return term;
}

std::vector<PointTerm> HyperReduction::project(const std::vector<SampledFunction> &sampled, const ConstMatrixRef &basis,
                                               const std::function<Matrix(const ConstMatrixRef &)> &test) const {
  std::vector<PointTerm> terms;
  for (int k = 0; k < count(functions); ++k)
    if (!sampled[k].rows.empty()) {
      terms.push_back(describe(functions[k], basis,
                               [&](const ConstMatrixRef &mine) { return model.comm().fetch(mine, sampled[k].rows); }));
      terms.back().weights = product(test(sampled[k].duals), sampled[k].fit);
    }
  return terms;
}

std::vector<PointTerm> HyperReduction::project_everywhere(const ConstMatrixRef &basis, Index n_modes) const {
  const auto collect = [&](const ConstMatrixRef &mine) { return model.comm().gather(mine, true); };
  std::vector<PointTerm> terms;
  for (const PointFunction &function : functions) {
    PointTerm &term = terms.emplace_back(describe(function, basis, collect));
    term.weights.resize(n_modes, term.places.rows());
    for (Index i = 0; i < n_modes; ++i)
      term.weights.row(i) =
          collect(points.test(model.field(basis, function.field).col(basis.cols() - n_modes + i), function.direction))
              .transpose();
  }
  return terms;
}

} // namespace dealrom
