#include "hyper/hyper_reduction.h"

#include "core/text.h"
#include "hyper/cell_sampling.h"

namespace dealrom {

const std::vector<std::string> &nonlinearity_names() {
  static const std::vector<std::string> names = {"automatic", "quadrature", "interpolated", "deim",
                                                 "qdeim",     "gappy",      "tensor"};
  return names;
}

SampledFunction sample_modes(const Communicator &comm, const Matrix &modes, const Vector &preference,
                             Nonlinearity method, Index n_places, int n_points) {
  const Index n_rows = method != Nonlinearity::gappy
                           ? modes.cols()
                           : std::min({2 * modes.cols(), n_places, n_points > 0 ? Index{n_points} : n_places});
  SampledFunction sampled;
  sampled.rows = method == Nonlinearity::qdeim ? pivoted_rows(comm, modes, preference)
                                               : greedy_rows(comm, modes, preference, n_rows);
  sampled.fit = least_squares(comm.fetch(modes, sampled.rows), Matrix::Identity(n_rows, n_rows));
  return sampled;
}

HyperReduction::HyperReduction(const FullModel &model, Nonlinearity method, bool on_nodes, double floor)
    : model(model), functions(model.nonlinear->functions), method(method), on_nodes(on_nodes),
      points(on_nodes ? model.nonlinear->nodes() : model.nonlinear->quadrature()),
      evaluator(expressions_of(functions)) {
  const auto &cells = model.nonlinear->cell_residual;
  for (int k = 0; k < count(functions) + (cells ? cells->n_fields : 0); ++k)
    pods.emplace_back(
        model.comm(), k < count(functions) ? points.places.rows() : model.n_nodes(),
        [](const ConstMatrixRef &block) { return Matrix(block); }, floor, false);
}

std::string HyperReduction::name() const {
  return nonlinearity_names()[static_cast<int>(method)] + (!samples()                       ? ""
                                                           : model.nonlinear->cell_residual ? " on a sample mesh"
                                                           : on_nodes                       ? ""
                                                                                            : " on quadrature points");
}

void HyperReduction::add_cell_snapshot(double time, const Vector &sample, const ConstVectorRef &state) {
  Vector residual = Vector::Zero(model.size());
  model.nonlinear->cell_residual->add_residual(time, sample, state, residual);
  residual = (model.free.array() > 0).select(residual, 0);

  for (int k = count(functions); k < count(pods); ++k)
    pods[k].add(model.field(residual, field_of(k)));
}

void HyperReduction::add_snapshots(const Vector &sample, const std::vector<double> &times,
                                   const ConstMatrixRef &states) {
  for (int j = 0; j < count(times) && model.nonlinear->cell_residual; ++j)
    add_cell_snapshot(times[j], sample, states.col(j));
  for (int j = 0; j < count(times) && !functions.empty(); ++j) {
    evaluator.set(times[j], sample.data());
    const Matrix values = points.evaluate(evaluator, states.col(j), model.n_fields());
    if (model.comm().any(!values.allFinite()))
      throw ComputationError(concat("a nonlinear term is not finite (NaN or infinity) at some ",
                                    on_nodes ? "node" : "point", " at t = ", times[j],
                                    ". Guard its roots and logarithms, as in sqrt(max(u, 0))."));
    for (int k = 0; k < count(functions); ++k)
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
      log.warn(concat("Points is ", n_points, ", but a nonlinear function of field ", model.field_names[field_of(k)],
                      " has rank ", sizes.back(), ". Using ", sizes.back() * per_mode, " points for it."));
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
  std::vector<SampledFunction> result(pods.size());
  for (int k = 0; k < count(pods); ++k) {
    const Matrix modes = pods[k].modes(0, sizes[k]);
    const bool pointwise = k < count(functions);
    const double n_places =
        comm.sum(pointwise ? static_cast<double>(modes.rows()) : model.field(model.free, field_of(k)).sum());
    SampledFunction &sampled = result[k] =
        sample_modes(comm, modes, tie_breakers(comm, pointwise ? points.places : model.space->nodes), method,
                     static_cast<Index>(n_places), n_points);
    sampled.duals.setZero(model.size(), sizes[k]);
    for (Index j = 0; j < sizes[k]; ++j)
      model.field(sampled.duals, field_of(k)).col(j) =
          pointwise ? points.integrate(modes.col(j), functions[k].direction) : Vector(modes.col(j));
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

void HyperReduction::project(const std::vector<SampledFunction> &sampled, const ConstMatrixRef &basis,
                             const Tester &test, ProjectedEquations &equations) const {
  std::vector<PointTerm> &terms = equations.nonlinear;
  for (int k = 0; k < count(functions); ++k)
    if (!sampled[k].rows.empty()) {
      terms.push_back(describe(functions[k], basis,
                               [&](const ConstMatrixRef &mine) { return model.comm().fetch(mine, sampled[k].rows); }));
      terms.back().weights = product(test(sampled[k].duals), sampled[k].fit);
    }
  Rows rows;
  Matrix weights;
  for (int k = count(functions); k < count(pods); ++k) {
    // Only a row's owner reads its index.
    for (const Communicator::Row &row : sampled[k].rows)
      rows.push_back({row.rank, field_of(k) * model.n_nodes() + row.index});
    append_columns(weights, product(test(sampled[k].duals), sampled[k].fit));
  }
  if (!rows.empty())
    equations.cells.push_back(sample_cell_residual(model, rows, basis, std::move(weights)));
}

void HyperReduction::project_everywhere(const ConstMatrixRef &basis, Index n_modes,
                                        ProjectedEquations &equations) const {
  const auto collect = [&](const ConstMatrixRef &mine) { return model.comm().gather(mine, true); };
  for (const PointFunction &function : functions) {
    PointTerm &term = equations.nonlinear.emplace_back(describe(function, basis, collect));
    term.weights.resize(n_modes, term.places.rows());
    for (Index i = 0; i < n_modes; ++i)
      term.weights.row(i) =
          collect(points.test(model.field(basis, function.field).col(basis.cols() - n_modes + i), function.direction))
              .transpose();
  }
  if (const auto &cells = model.nonlinear->cell_residual) {
    const Index n = cells->n_fields * model.n_nodes();
    equations.cells.push_back(sample_cell_residual(model, model.comm().all_rows(n), basis,
                                                   collect(basis.topRightCorner(n, n_modes)).transpose()));
  }
}

} // namespace dealrom
