#include "reductors/flow/model_choice.h"

#include "basis/streaming_pod.h"
#include "core/text.h"
#include "online/flow_solver.h"
#include "reductors/flow/model_family.h"

namespace dealrom {
namespace {

/// About the least number up to `most` that passes, where `most` does.
Index least_passing(Index most, const std::function<bool(Index)> &passes) {
  for (Index failing = -1; most - failing > 1 + most / 16;) {
    const Index middle = (failing + most + 1) / 2;
    (passes(middle) ? most : failing) = middle;
  }
  return most;
}

class ModelChoice {
public:
  ModelChoice(const ReductionContext &context, FlowBasis &basis, const std::vector<FlowPoint> &points, const FlowGoal &goal,
              const FlowSource &velocity_at)
      : context(context), options(context.options), comm(context.model.comm()), points(points), goal(goal),
        velocity_at(velocity_at), modes(basis, context.goals, points), flow(context.model) {
    // The snapshots are the flows that training found hardest, so an error is checked at all of them. A mean is not.
    const int n_others = goal.by_indicator ? 40 : 200;
    for (int j = count(points) - 1, n = 0; j >= 0; --j)
      if ((points[j].is_snapshot && !goal.by_indicator) || n++ < n_others)
        checked.push_back(j);
  }

  Reduction choose() {
    const bool automatic = options.nonlinearity == Nonlinearity::automatic;
    const bool wants_samples = options.bicgstab || options.entries.at("Nonlinear snapshots").is_set;
    Candidate best = fit(!automatic      ? options.nonlinearity
                         : wants_samples ? Nonlinearity::gappy
                                         : Nonlinearity::tensor);
    if (automatic && !wants_samples && !options.sizes_fixed())
      best = better(std::move(best));

    Reduction result;
    result.model = std::move(best.model);
    const Index n_pressures = best.sizes.n_pressure_modes;
    const Index n_supremizers = result.model.flow->n_velocity_modes - best.sizes.n_modes;
    result.basis = modes.all(Eigen::all, modes.columns(best.sizes.n_modes, n_supremizers, n_pressures));
    result.nonlinearity = name(best);
    result.samples = best.method != Nonlinearity::tensor && best.method != Nonlinearity::quadrature;
    result.singular_values = {{"velocity", modes.velocity_values}, {"p", modes.pressure_values}};
    result.training_error = best.miss;
    result.figures = {{"velocity_modes", best.sizes.n_modes},
                      {"pressure_modes", n_pressures},
                      {"inf_sup", modes.inf_sup(n_pressures)}};
    if (const auto &sampled = result.model.flow->sampled)
      result.figures["sample_cells"] = static_cast<double>(sampled->mesh.cells.cols());
    return result;
  }

private:
  struct Candidate {
    Nonlinearity method;
    ModelFamily::Sizes sizes;
    ReducedModel model;
    double miss;
  };

  static std::string name(const Candidate &candidate) {
    return nonlinearity_names()[static_cast<int>(candidate.method)];
  }

  /// The measure of the goal. It stops as soon as that is known to exceed `limit`.
  double miss(const Candidate &candidate, double limit) {
    const ReducedModel &model = candidate.model;
    const Index r = candidate.sizes.n_modes;
    const std::vector<Index> columns =
        modes.columns(r, model.flow->n_velocity_modes - r, candidate.sizes.n_pressure_modes);
    const Matrix basis = goal.by_indicator ? modes.all(Eigen::all, columns) : Matrix();
    double result = 0;
    try {
      ReducedFlowSolver solver(model);
      for (auto j = checked.begin(); j != checked.end() && result <= limit; ++j) {
        const Vector &state = solver.solve(points[*j].sample.data());
        if (goal.by_indicator) {
          flow.set_sample(points[*j].sample);
          result += flow.indicator(flow.residual(product(basis, state))) / count(checked);
        } else if ((result = std::max(result, modes.error(*j, columns, state))) > limit)
          std::rotate(checked.begin(), j, j + 1);
      }
    } catch (const ComputationError &) {
      return infinity;
    }
    return result;
  }

  bool only_snapshots() const {
    using Source = ReductionOptions::NonlinearSnapshots;
    const Source source = options.nonlinear_snapshots;
    return source == Source::basis || (source == Source::automatic && goal.by_indicator);
  }

  std::unique_ptr<ModelFamily> make_family(Nonlinearity method) const {
    const double tolerance = std::min(options.tolerance, 1e-4);
    if (method == Nonlinearity::tensor)
      return make_tensor_family(modes, options.sizes_fixed() ? 0 : 1e-3 * goal.target,
                                std::max(1e-2 * tolerance, 1e-13));
    StreamingPod pod(
        comm, flow.n_velocities, [](const ConstMatrixRef &block) { return Matrix(block); },
        std::max(10 * context.model.accuracy, 1e-4 * tolerance), false);
    for (const FlowPoint &point : points)
      if (method != Nonlinearity::quadrature && (point.is_snapshot || !only_snapshots()))
        pod.add(flow.convection(velocity_at(point)).cwiseProduct(context.model.free).head(flow.n_velocities));
    pod.end_group();
    // More modes than a few for each of the velocity's gain nothing.
    const Index n = std::min(pod.rank(), std::max<Index>(options.points, 3 * modes.n_velocity_modes() + 10));
    return make_sampled_family(modes, method, pod.modes(0, n), options, std::max(1e-4 * tolerance, 1e-13));
  }

  Candidate fit(Nonlinearity method) {
    const std::unique_ptr<ModelFamily> family = make_family(method);
    const auto make = [&](const ModelFamily::Sizes &sizes) {
      return Candidate{method, sizes, family->model(sizes), 0};
    };
    ModelFamily::Sizes sizes{modes.n_velocity_modes(), modes.n_pressures, family->max_terms()};
    const auto fix = [&](Index &size, Index most, Index wanted, const char *entry) {
      if ((size = std::min(most, wanted)) < wanted)
        context.log.warn(
            concat(entry, " asks for more than the snapshots hold. Using ", size, " in place of ", wanted, "."));
    };
    if (!options.modes.empty()) {
      fix(sizes.n_modes, sizes.n_modes, options.modes.front(), "Modes");
      fix(sizes.n_pressure_modes, modes.n_pressures, options.modes.back(), "Modes");
    }
    if (options.points > 0 && method != Nonlinearity::quadrature)
      fix(sizes.n_terms, sizes.n_terms, method == Nonlinearity::gappy ? (options.points + 1) / 2 : options.points,
          "Points");

    // A whole tensor is slow to solve with, so the search starts from a part of it that is more than enough.
    const bool is_cut = method == Nonlinearity::tensor && !options.sizes_fixed() && !goal.by_indicator;
    Candidate best{method, sizes, {}, infinity};
    for (Index n = is_cut ? 1000 : sizes.n_terms;; n *= 2) {
      const double limit = n < sizes.n_terms ? 0.6 * goal.target : infinity;
      best = make({sizes.n_modes, sizes.n_pressure_modes, std::min(n, sizes.n_terms)});
      if ((best.miss = miss(best, limit)) <= limit || n >= sizes.n_terms)
        break;
    }
    // An indicator says little about the error, so a model that is judged by it stays near the accuracy of the whole
    // basis.
    const double target = goal.by_indicator ? std::min(goal.target, 1.5 * best.miss) : goal.target;
    // The paper's models keep every snapshot.
    const bool keeps_modes = !options.modes.empty() || (goal.by_indicator && method != Nonlinearity::tensor);
    const bool keeps_terms =
        options.points > 0 || (goal.by_indicator && method != Nonlinearity::tensor && only_snapshots());
    const auto shrink = [&](Index ModelFamily::Sizes::*size, double limit) {
      least_passing(best.sizes.*size, [&](Index n) {
        ModelFamily::Sizes fewer = best.sizes;
        fewer.*size = n;
        if (goal.by_indicator && !keeps_modes)
          fewer.n_pressure_modes = std::min(modes.n_pressures, fewer.n_modes + modes.n_lifts());
        Candidate candidate = make(fewer);
        if (!((candidate.miss = miss(candidate, limit)) <= limit))
          return false;
        best = std::move(candidate);
        return true;
      });
    };
    if (!keeps_modes && std::isfinite(best.miss))
      shrink(&ModelFamily::Sizes::n_modes, std::max(0.8 * target, 1.1 * best.miss));
    if (!keeps_modes && !goal.by_indicator && std::isfinite(best.miss))
      shrink(&ModelFamily::Sizes::n_pressure_modes, std::max(0.9 * target, 1.1 * best.miss));
    if (method == Nonlinearity::tensor)
      best.sizes.n_terms = best.model.n_points();
    if (!keeps_terms && std::isfinite(best.miss))
      shrink(&ModelFamily::Sizes::n_terms, std::max(target, 1.1 * best.miss));
    return best;
  }

  double seconds_per_solve(const ReducedModel &model) {
    const int n = std::min(count(points), 20);
    double seconds = infinity;
    try {
      ReducedFlowSolver solver(model);
      for (int pass = 0; pass < 2; ++pass) {
        const Stopwatch watch;
        for (int j = 0; j < n; ++j)
          solver.solve(points[count(points) - 1 - j].sample.data());
        seconds = std::min(seconds, watch.seconds() / n);
      }
    } catch (const ComputationError &) {
      seconds = infinity;
    }
    return comm.max(seconds);
  }

  /// The tensor, or gappy POD if that is clearly quicker or more accurate.
  Candidate better(Candidate tensor) {
    const double seconds = seconds_per_solve(tensor.model);
    // Every other form assembles and factorises a matrix with the supremizers in it several times.
    const Index n = tensor.sizes.n_modes + 2 * tensor.sizes.n_pressure_modes;
    const Matrix matrix = Matrix::Identity(n, n);
    DenseLu lu;
    const Stopwatch watch;
    lu.factorise(matrix);
    const bool tensor_serves = tensor.miss <= goal.target;
    if (tensor_serves && seconds <= 10 * comm.max(watch.seconds()) + 1e-4)
      return tensor;
    Candidate gappy = fit(Nonlinearity::gappy);
    const double other = seconds_per_solve(gappy.model);
    context.log.info(concat("  tensor: ", short_text(tensor.miss), " in ", duration_text(seconds),
                         "; gappy: ", short_text(gappy.miss), " in ", duration_text(other)));
    const double limit = std::max(goal.target, 1.5 * std::min(tensor.miss, gappy.miss));
    return gappy.miss <= limit && (tensor.miss > limit || 1.5 * other < seconds) ? gappy : tensor;
  }

  const ReductionContext &context;
  const ReductionOptions &options;
  const Communicator &comm;
  const std::vector<FlowPoint> &points;
  FlowGoal goal;
  const FlowSource &velocity_at;
  OrderedModes modes;
  FlowOperator flow;
  std::vector<int> checked;
};

} // namespace

Reduction choose_flow_model(const ReductionContext &context, FlowBasis &basis, const std::vector<FlowPoint> &points,
                            const FlowGoal &goal, const FlowSource &velocity_at) {
  return ModelChoice(context, basis, points, goal, velocity_at).choose();
}

} // namespace dealrom
