#include "reductors/saddle/model_choice.h"

#include "core/text.h"
#include "online/reduced_solver.h"
#include "reductors/saddle/model_family.h"
#include "reductors/saddle/options.h"
#include "reductors/shared_solves.h"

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

/// Roughly the time of a solve, in multiplications and additions of a blocked factorisation. Those of a product with a
/// vector wait for the memory, and count several times.
double cost_of_solve(const ReducedModel &model) {
  constexpr double streaming = 4;
  constexpr double n_iterations = 8;
  constexpr double n_jacobians = 2;
  const double r = model.saddle->n_primal_modes;
  const double n = model.n_modes();
  const auto n_points = static_cast<double>(model.n_points());
  if (model.saddle->eliminated)
    return r * r * r / 3 + streaming * (n_iterations * r * (n_points + r) + (n - r) * n_points);
  // A sampled row needs some dozens of nodes.
  constexpr double nodes_per_row = 30;
  return (n_jacobians + 1) * n * n * n / 3 + n_jacobians * r * r * n_points +
         streaming * (n_iterations + n_jacobians) * (n * n + nodes_per_row * r * n_points);
}

class ModelChoice {
public:
  ModelChoice(const ReductionContext &context, SaddleBasis &basis, const std::vector<KnownFlow> &points,
              const SaddleGoal &goal, const FlowSource &velocity_at)
      : context(context), options(context.options), own(options.of<SaddleOptions>()), points(points), goal(goal),
        velocity_at(velocity_at), modes(basis, context.goals, points), system(context.model) {
    // The snapshots are the flows that training found hardest, so an error is checked at all of them. A mean is not.
    const int n_others = goal.by_indicator ? 40 : 200;
    for (int j = count(points) - 1, n = 0; j >= 0; --j)
      if ((points[j].is_snapshot && !goal.by_indicator) || n++ < n_others)
        checked.push_back(j);
  }

  Reduction choose() {
    const bool automatic = options.nonlinearity == "automatic";
    const bool wants_samples = own.bicgstab || options.entries.at("Nonlinear snapshots").is_set;
    Candidate best = fit(!automatic ? options.nonlinearity : wants_samples ? "gappy" : "tensor");
    if (automatic && !wants_samples && !options.sizes_fixed())
      best = better(std::move(best));

    Reduction result;
    result.model = std::move(best.model);
    const Index n_pressures = best.sizes.n_pressure_modes;
    const Index n_supremizers = result.model.saddle->n_primal_modes - best.sizes.n_modes;
    result.basis = modes.all(Eigen::all, modes.columns(best.sizes.n_modes, n_supremizers, n_pressures));
    result.nonlinearity = best.method;
    result.cost = HyperReducers::create(best.method)->cost();
    result.singular_values = {{context.model.field_name(0), modes.velocity_values},
                              {context.model.field_name(1), modes.pressure_values}};
    result.training_error = best.miss;
    result.figures = {{"velocity_modes", best.sizes.n_modes},
                      {"pressure_modes", n_pressures},
                      {"inf_sup", modes.inf_sup(n_pressures)}};
    if (const SampleMesh *mesh = result.model.sample_mesh())
      result.figures["sample_cells"] = static_cast<double>(mesh->cells.cols());
    return result;
  }

private:
  struct Candidate {
    std::string method;
    ModelFamily::Sizes sizes;
    ReducedModel model;
    double miss;
  };

  /// The measure of the goal. It stops as soon as that is known to exceed `limit`.
  double miss(const Candidate &candidate, double limit) {
    const ReducedModel &model = candidate.model;
    const Index r = candidate.sizes.n_modes;
    const std::vector<Index> columns =
        modes.columns(r, model.saddle->n_primal_modes - r, candidate.sizes.n_pressure_modes);
    const Matrix basis = goal.by_indicator ? modes.all(Eigen::all, columns) : Matrix();
    const Communicator &comm = context.model.comm();
    std::optional<ReducedSolver> solver;
    try {
      solver.emplace(model);
    } catch (const ComputationError &) { // Its preconditioner takes a solve.
      return infinity;
    }
    double result = 0;
    // The ranks solve ever more samples ahead, as it grows likelier that all will pass.
    for (int first = 0, n = 0; first < count(checked) && result <= limit; first += n) {
      n = std::min(comm.size() == 1 ? 1 : comm.size() * (1 + first / 8), count(checked) - first);
      const Matrix found =
          share_solves(model, comm, goal.by_indicator ? model.size() : 1, n, [&](Index k, VectorRef of) {
            const int point = checked[first + k];
            const Vector &state = solver->solve(points[point].sample.data(), false);
            of = goal.by_indicator ? state : Vector::Constant(1, modes.error(point, columns, state));
          });
      for (int k = 0; k < n && result <= limit; ++k) {
        const auto j = checked.begin() + first + k;
        if (found(0, k) == infinity)
          return infinity;
        if (goal.by_indicator) {
          system.set_sample(points[*j].sample);
          result += system.indicator(system.residual(product(basis, found.col(k)))) / count(checked);
        } else if ((result = std::max(result, found(0, k))) > limit)
          std::rotate(checked.begin(), j, j + 1);
      }
    }
    return result;
  }

  bool only_snapshots() const {
    using Source = SaddleOptions::Snapshots;
    const Source source = own.snapshots;
    return source == Source::basis || (source == Source::automatic && goal.by_indicator);
  }

  std::unique_ptr<ModelFamily> make_family(const std::string &method) const {
    const double tolerance = std::min(options.tolerance, 1e-4);
    if (method == "tensor")
      return make_tensor_family(modes, options.sizes_fixed() ? 0 : 1e-3 * goal.target,
                                std::max(1e-2 * tolerance, 1e-13));
    auto learnt = std::make_unique<HyperReduction>(context.model, method, false,
                                                   std::max(10 * context.model.accuracy, 1e-4 * tolerance));
    for (const KnownFlow &point : points)
      if (learnt->samples() && (point.is_snapshot || !only_snapshots()))
        learnt->add_snapshots(point.sample, {0}, velocity_at(point));
    learnt->end_trajectory();
    return make_sampled_family(modes, std::move(learnt), options, std::max(1e-4 * tolerance, 1e-13));
  }

  Candidate fit(const std::string &method) {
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
    if (const auto reducer = HyperReducers::create(method);
        options.points > 0 && reducer->cost() != HyperReducer::Cost::mesh)
      fix(sizes.n_terms, sizes.n_terms, (options.points + reducer->rows_per_mode() - 1) / reducer->rows_per_mode(),
          "Points");

    // A whole tensor is slow to solve with, so the search starts from a part of it that is more than enough.
    const bool is_cut = method == "tensor" && !options.sizes_fixed() && !goal.by_indicator;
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
    const bool keeps_modes = !options.modes.empty() || (goal.by_indicator && method != "tensor");
    const bool keeps_terms = options.points > 0 || (goal.by_indicator && method != "tensor" && only_snapshots());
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
    if (method == "tensor")
      best.sizes.n_terms = best.model.n_points();
    if (!keeps_terms && std::isfinite(best.miss))
      shrink(&ModelFamily::Sizes::n_terms, std::max(target, 1.1 * best.miss));
    return best;
  }

  /// The tensor, or gappy POD if that is clearly quicker or more accurate.
  Candidate better(Candidate tensor) {
    // Every other form assembles and factorises a matrix with the supremizers in it several times. And a solve below
    // this cost, of about 0.1 ms, is not worth a second model.
    constexpr double negligible = 1e6;
    const double cost = cost_of_solve(tensor.model);
    const auto n = static_cast<double>(tensor.sizes.n_modes + 2 * tensor.sizes.n_pressure_modes);
    if (tensor.miss <= goal.target && cost <= 10 * n * n * n / 3 + negligible)
      return tensor;
    Candidate gappy = fit("gappy");
    const double other = cost_of_solve(gappy.model);
    context.log.info(concat("  tensor: ", short_text(tensor.miss), "; gappy: ", short_text(gappy.miss), ", at ",
                            short_text(other / cost), " times the work"));
    const double limit = std::max(goal.target, 1.5 * std::min(tensor.miss, gappy.miss));
    return gappy.miss <= limit && (tensor.miss > limit || 1.5 * other < cost) ? gappy : tensor;
  }

  const ReductionContext &context;
  const ReductionOptions &options;
  const SaddleOptions &own;
  const std::vector<KnownFlow> &points;
  SaddleGoal goal;
  const FlowSource &velocity_at;
  OrderedModes modes;
  FullSystem system;
  std::vector<int> checked;
};

} // namespace

Reduction choose_saddle_model(const ReductionContext &context, SaddleBasis &basis, const std::vector<KnownFlow> &points,
                              const SaddleGoal &goal, const FlowSource &velocity_at) {
  return ModelChoice(context, basis, points, goal, velocity_at).choose();
}

} // namespace dealrom
