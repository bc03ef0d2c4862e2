#include "basis/streaming_pod.h"
#include "core/text.h"
#include "online/reduced_solver.h"
#include "reductors/extrapolating_run.h"

namespace dealrom {
namespace {

/// Runs through time with few full steps, and then makes one model that repeats those runs from the start.
class Extrapolation final : public Reductor {
public:
  static std::string objection(const FullModel &model) {
    return model.time.steady() ? "extrapolation is for problems in time. Use greedy or pod." : "";
  }

  explicit Extrapolation(const ReductionContext &context)
      : context(context), model(context.model), options(context.options),
        projection(model, options, context.goals, 0, 25), nonlinear(context, projection, 10 * model.accuracy),
        target(options.tolerance) {
    // Interpolating at the nodes would leave a residual that no renewal removes.
    if (nonlinear.can_leave_nodes())
      nonlinear.leave_nodes();
  }

  void train() override { run_at(options.training_set(model.parameters, n_snapshot_samples(model))); }

  bool enrich(const std::vector<Vector> &missed) override {
    if (target < 1e-3 * options.tolerance)
      return false;
    target /= 10;
    if (model.parameters.empty())
      runs.clear();
    run_at(missed);
    return true;
  }

  const Reduction &result() const override { return reduction; }

private:
  struct Run {
    Vector sample;
    Matrix states, snapshots;
    Extent extent = {};
  };

  void run_at(const std::vector<Vector> &samples) {
    for (const Vector &sample : samples) {
      ExtrapolatingRun run(context, projection, nonlinear, sample, target);
      runs.push_back({sample, run.trajectory.states, run.snapshots});
      reduction.n_full_steps += run.n_full_steps;
      subspace = run.subspace;
      point_sizes = run.point_sizes;
      if (model.parameters.empty()) {
        report_renewals(run.trajectory.renewal_times);
        reduction.nominal_run = std::move(run.trajectory);
      }
    }
    context.solver.system.release_solvers();
    make_model();
    reduction.n_snapshots = reduction.n_full_steps;
    reduction.n_training_samples = count(runs);
    reduction.judged = renews && !options.sizes_fixed();
    if (reduction.nominal_run) {
      reduction.nominal_run->basis = projection.basis();
      reduction.training_error = reduction.nominal_run->error_indicator;
    }
    nonlinear.describe(reduction);
    warn_of_low_rank(context, reduction.model);
  }

  void report_renewals(const std::vector<double> &times) const {
    constexpr int max_listed = 40;
    std::vector<std::string> texts(std::min(count(times), max_listed));
    std::transform(times.begin(), times.begin() + count(texts), texts.begin(), [](double t) { return concat(t); });
    if (!times.empty())
      context.log.info(concat("  renewed the basis ", counted(count(times), "time"), ", at t = ", join(texts),
                              count(times) > max_listed ? ", ..." : ""));
  }

  /// How far the model's own solutions lie from the runs, in the measure of `Tolerance`.
  double distance_from_runs(const ReducedModel &whole) {
    ReducedSolver solver(reduction.model);
    const Index r = projection.n_modes();
    double worst = 0;
    for (const Run &run : runs)
      try {
        Matrix difference = run.states;
        difference.topRows(projection.n_lifts()).setZero();
        add_product(difference.bottomRows(r), 1, -1, subspace.coefficients,
                    solver.trajectory(run.sample).bottomRows(reduction.model.n_modes()));
        const Matrix moments = Goals::moments(whole.measures, whole.quantities, difference);
        worst = std::max(worst, run_goals->worst(run_goals->deviation(moments, run.extent)));
      } catch (const ComputationError &) {
        return infinity;
      }
    return worst;
  }

  void build() {
    reduction.basis = projection.basis(subspace);
    reduction.model = nonlinear.reduce(point_sizes, reduction.basis, &subspace);
  }

  void make_model() {
    const ReducedModel whole = projection.reduce();
    run_goals.emplace(context.goals);
    Matrix factor;
    Vector scales = Vector::Zero(context.goals.n_fields());
    Vector norms = Vector::Constant(scales.size(), 1e-300);
    for (Run &run : runs) {
      grow(run.states, whole.size(), run.states.cols());
      run.extent = context.goals.extent(Goals::moments(whole.measures, whole.quantities, run.states));
      run_goals->note(run.extent);
      scales = scales.cwiseMax(run.extent.scales);
      norms = norms.cwiseMax(run.extent.norms);
      if (const double scale = run.states.colwise().norm().maxCoeff(); scale > 0) {
        add_to_factor(factor, run.states.bottomRows(projection.n_modes()) / scale);
        add_to_factor(factor, run.snapshots / scale);
      }
    }
    const double goal = target * (model.parameters.empty() ? 0.5 : 0.25);
    double distance = 0;
    if (!options.modes.empty()) {
      if (!model.parameters.empty() || renews)
        subspace = leading_modes(projection, factor, [&](int f, const Svd &) { return options.modes[f]; });
      build();
      distance = distance_from_runs(whole);
    } else
      for (int attempt = 0; attempt < 13; ++attempt) {
        const double level = goal / std::pow(3, attempt);
        // The last try takes in all that the full steps brought.
        const Index r = projection.n_modes();
        const auto size = [&](int f, const Svd &svd) {
          return svd.rank(level * svd.largest() / 10 * std::min(scales[f] / norms[f], 1.0));
        };
        subspace = level > 1e-5 * goal ? leading_modes(projection, factor, size)
                                       : Subspace{Matrix::Identity(r, r), projection.mode_fields()};
        point_sizes = nonlinear.sizes_for(level / 10);
        build();
        if ((distance = distance_from_runs(whole)) <= goal)
          break;
      }
    if (distance > options.tolerance && renews && !options.sizes_fixed())
      context.log.warn(concat("the saved model, which starts from t = 0, differs from this run by ",
                              short_text(distance), ". For a model to query, use Method = pod."));
    nonlinear.add_estimator(reduction.model, point_sizes, reduction.basis, &subspace);
  }

  const ReductionContext &context;
  const FullModel &model;
  const ReductionOptions &options;
  const bool renews = options.of<ExtrapolationOptions>().renewal;
  Projection projection;
  NonlinearPart nonlinear;
  double target;
  std::vector<Run> runs;
  std::optional<Goals> run_goals; ///< With the spreads of the runs, which are no full solutions.
  Subspace subspace;
  std::vector<Index> point_sizes;
  Reduction reduction;
};

const bool extrapolation_is_registered =
    add_reductor<Extrapolation>("extrapolation") && MethodOptionKinds::add<ExtrapolationOptions>("extrapolation");

} // namespace
} // namespace dealrom
