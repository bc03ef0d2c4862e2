#include "reductors/saddle/saddle_reductor.h"

#include "online/terms/tensor_term.h"
#include "reductors/residual_sketch.h"
#include "reductors/saddle/options.h"

namespace dealrom {

void SaddleReductor::add_estimator() {
  const FullModel &model = context.model;
  const ResidualSketch sketch(model, model.n_fields(), [&](MatrixRef sources) {
    for (auto source : sources.colwise())
      source = basis.stokes.response(source);
  });
  ReducedModel &reduced = reduction.model;
  ProjectedEquations &residual = reduced.estimator.emplace(sketch.estimator(reduction.basis)).residual;
  // The Jacobian at a vector v is B(v, ·) + B(·, v).
  const auto velocities = reduction.basis.leftCols(reduced.n_prescribed() + reduced.saddle->n_primal_modes);
  const Index n = sketch.tests.cols();
  Matrix bilinear(n * velocities.cols(), velocities.cols());
  // By rows, each entry of a sparse matrix meets all tests at once.
  using ByRows = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  const ByRows tests = sketch.tests;
  for (Index j = 0; j < velocities.cols() && !model.linear(); ++j) {
    const Matrix images = ByRows(convection_matrix(model, velocities.col(j)).entries.transpose() * tests);
    bilinear.middleRows(j * n, n) = inner_products(model.comm(), model.layout->add_ghosts(images), velocities) / 2;
  }
  if (!model.linear() && !bilinear.isZero(0))
    residual.nonlinear.push_back(TensorTerm::with_all_pairs(bilinear));
}

Vector SaddleReductor::solve_in_full(const Vector &sample) {
  Vector state;
  context.solver.run(sample, [&](int, const ConstMatrixRef &states) { state = states.col(0); });
  return state;
}

KnownFlow SaddleReductor::take_snapshot(const Vector &sample, const KnownFlow *before, double *error) {
  Goals &goals = context.goals;
  const Vector solution = solve_in_full(sample);
  const Extent extent = goals.extent(goals.moments(solution));
  goals.note(extent);
  if (before != nullptr)
    *error = goals.worst(goals.deviation(goals.moments(basis.state_of(*before) - solution), extent));
  ++n_snapshots;
  const auto noise = [&](int f) { return goals.tolerance / 10 * goals.outline.fields[f].couplings.dot(extent.norms); };
  return basis.add(sample, solution, {noise(0), noise(1)});
}

void SaddleReductor::finish(const SaddleGoal &goal) {
  const bool samples_rows = options.nonlinearity == "automatic" ||
                            HyperReducers::create(options.nonlinearity)->cost() == HyperReducer::Cost::samples;
  const bool all = samples_rows && options.of<SaddleOptions>().snapshots == SaddleOptions::Snapshots::all;
  std::optional<Progress> progress;
  int n_done = 0;
  reduction = choose_saddle_model(context, basis, points, goal, [&](const KnownFlow &point) {
    if (!progress)
      progress.emplace(context.log, "nonlinear snapshot", count(points));
    progress->reach(++n_done);
    return all && !point.is_snapshot ? solve_in_full(point.sample) : basis.velocity_of(point);
  });
  reduction.n_snapshots = n_snapshots;
  add_estimator();
  reduction.n_training_samples = count(points);
  reduction.judged = !options.sizes_fixed();
  reduction.judged_by_indicator = goal.by_indicator;
  reduction.advice = !has_room() ? "Raise Maximum modes, or the Tolerance."
                     : samples_rows && options.nonlinearity != "automatic"
                         ? "Set Nonlinearity to automatic, raise Training samples, or raise the Tolerance."
                         : "Raise Training samples, narrow the parameters' ranges, or raise the Tolerance.";
}

} // namespace dealrom
