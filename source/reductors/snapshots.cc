#include "reductors/snapshots.h"

#include "online/field_sizes.h"
#include "online/reduced_solver.h"
#include "reductors/shared_solves.h"

#include <numeric>

namespace dealrom {

Snapshots::Snapshots(const ReductionContext &context, Projection &projection)
    : context(context), model(context.model), projection(projection), snapshot_floor(needed_floor()),
      times(model.time.evaluation_times()), level_columns(model.time.n_levels()) {
  for (int level = 0; level < count(level_columns); ++level)
    level_columns[level] = model.time.evaluation_index(level);
  for (int f = 0; f < model.n_fields(); ++f)
    pods.emplace_back(
        model.comm(), model.discretisation->fields[f].size,
        [&context, f](const ConstMatrixRef &block) {
          return context.model.weigh_field(context.options.inner_product, f, block);
        },
        snapshot_floor, true);
}

double Snapshots::needed_floor() const {
  const double least = std::max(model.accuracy, 2e-14);
  const double tolerance = context.options.tolerance;
  if (context.options.sizes_fixed())
    return model.parameters.empty() || model.time.steady() ? least : std::max(least, std::min(1e-10, 1e-3 * tolerance));
  // A quantity may vary far less than its field. And sampling the rows of a term magnifies what its snapshots lack.
  const bool deep = model.parameters.empty() || model.any_term(&Term::Traits::assembled);
  const double share = deep ? 1e-5 : std::clamp(1e-2 / context.goals.demand_of_quantities(), 1e-5, 1e-3);
  return std::max(least, share * tolerance);
}

int Snapshots::add(const Vector &sample) {
  if (const auto found = std::find(samples.begin(), samples.end(), sample); found != samples.end())
    return static_cast<int>(found - samples.begin());
  FieldSizes sizes(context.goals.outline);
  QuantityMeter meter(model, sample);
  Matrix quantities(model.quantities.cols(), 0);
  Matrix moments;
  const double noise = std::max(model.linear() ? model.accuracy / 100 : model.accuracy, 2e-14);
  const double seconds = context.solver.run(
      sample,
      [&](int first, const ConstMatrixRef &states) {
        const Matrix weights = projection.lift_weights(sample, times_from(first, states.cols()));
        const Matrix rest = projection.homogeneous(states, weights);
        append_columns(moments, context.goals.moments(states));
        for (Index j = first; j < moments.cols(); ++j)
          sizes.add_moments(moments.col(j).data());
        for (Index j = 0; j < states.cols() && !model.general.empty(); ++j)
          if (first + j == level_columns[quantities.cols()])
            append_columns(quantities, meter.add(states.col(j)));
        for (int f = 0; f < model.n_fields(); ++f) {
          pods[f].set_contrast(sizes.contrast(f), noise);
          const double leaking = context.goals.outline.fields[f].couplings.dot(sizes.norms());
          pods[f].add(model.field(rest, f), std::max(projection.lift_length(f, weights), leaking));
        }
      },
      true);
  Extent &extent = extents.emplace_back(context.goals.extent(moments(Eigen::all, level_columns)));
  if (!model.general.empty()) {
    extent.quantities = quantities;
    extent.quantity_sizes = meter.sizes;
  }
  context.goals.note(extent);
  nominal_seconds = samples.empty() ? seconds : nominal_seconds;
  snapshot_floor = needed_floor();
  for (StreamingPod &pod : pods) {
    pod.end_group();
    pod.set_floor(snapshot_floor);
  }
  l2_grams.clear();
  samples.push_back(sample);
  return size() - 1;
}

void Snapshots::replay(int number, const std::vector<long> &columns, const StateVisitor &visit) {
  const Matrix weights = projection.lift_weights(samples[number], times);
  const int step = levels_per_block(model);
  for (int first = 0; first < count(columns); first += step) {
    const std::vector<long> some(columns.begin() + first, columns.begin() + std::min(first + step, count(columns)));
    Matrix states = product(projection.basis().leftCols(projection.n_lifts()), weights(Eigen::all, some));
    for (int f = 0; f < model.n_fields(); ++f)
      add_product(model.field(states, f), 1, 1, pods[f].basis().vectors(), pods[f].history(number)(Eigen::all, some));
    visit(first, states);
  }
}

Matrix Snapshots::levels(int number) {
  Matrix states(model.size(), model.time.n_levels());
  for (int f = 0; f < model.n_fields(); ++f)
    model.field(states, f) = product(pods[f].basis().vectors(), pods[f].history(number)(Eigen::all, level_columns));
  return states;
}

std::optional<double> Snapshots::replay_nominal(const StateVisitor &visit) {
  if (!model.parameters.empty())
    return std::nullopt;
  replay(0, level_columns, visit);
  return nominal_seconds;
}

void Snapshots::teach(HyperReduction &hyper, bool again) {
  const int first = again ? 0 : n_taught;
  n_taught = size();
  std::vector<long> all(times.size());
  std::iota(all.begin(), all.end(), 0);
  for (int number = first; number < size() && hyper.needs_snapshots(); ++number) {
    replay(number, all, [&](int column, const ConstMatrixRef &states) {
      hyper.add_snapshots(samples[number], times_from(column, states.cols()), states);
    });
    hyper.end_trajectory();
  }
}

Matrix Snapshots::mode_coordinates(int field) {
  return pods[field].basis().coordinates(model.field(projection.basis(), field).rightCols(projection.n_modes()));
}

void Snapshots::add_known_solutions(ReducedModel &reduced) {
  if (!model.time.steady() || model.linear())
    return;
  KnownSolutions &known = reduced.known;
  known.positions.resize(model.parameters.size(), size());
  known.modes.setZero(reduced.n_modes(), size());
  for (int f = 0; f < model.n_fields(); ++f) {
    const Matrix modes = mode_coordinates(f);
    for (int number = 0; number < size(); ++number)
      known.modes.col(number) += transposed_product(modes, pods[f].history(number));
  }
  for (int number = 0; number < size(); ++number)
    known.positions.col(number) = model.parameters.position_of(samples[number]);
}

double Snapshots::worst_error(const ReducedModel &reduced, double limit, int first, int n) {
  const bool orthonormal = context.options.inner_product == InnerProduct::l2;
  for (int f = count(l2_grams); f < model.n_fields() && !orthonormal; ++f) {
    const ConstMatrixRef vectors = pods[f].basis().vectors();
    l2_grams.push_back(inner_products(model.comm(), vectors, model.weigh_field(InnerProduct::l2, f, vectors)));
  }
  std::vector<Matrix> modes(model.n_fields());
  for (int f = 0; f < model.n_fields(); ++f)
    modes[f] = mode_coordinates(f);

  ReducedSolver solver(reduced);
  double worst = 0;
  const int n_at_once = std::min(model.comm().size(), 16);
  Matrix runs;
  for (int k = 0; k < n && worst <= limit; ++k) {
    const int number = (first + k) % size();
    if (k % n_at_once == 0)
      runs = share_solves(
          reduced, model.comm(), Index{reduced.size()} * model.time.n_levels(), std::min(n_at_once, n - k),
          [&](Index j, VectorRef run) { run = solver.trajectory(samples[(number + j) % size()]).reshaped(); });
    double error = infinity;
    try {
      const Matrix states = runs.col(k % n_at_once).reshaped(reduced.size(), model.time.n_levels());
      if (!states.allFinite())
        throw ComputationError("the reduced solve fails");
      const Goals &goals = context.goals;
      Matrix moments = Matrix::Zero(goals.n_fields() + goals.mean_duals.cols() + goals.n_quantities(), states.cols());
      for (int f = 0; f < model.n_fields(); ++f) {
        Matrix difference = pods[f].history(number)(Eigen::all, level_columns);
        add_product(difference, 1, -1, modes[f], states.bottomRows(reduced.n_modes()));
        moments.row(f) =
            difference.cwiseProduct(orthonormal ? difference : product(l2_grams[f], difference)).colwise().sum();
      }
      const auto error_with = [&](const Matrix &quantities) {
        moments.bottomRows(goals.n_quantities()) = quantities - extents[number].quantities;
        return goals.worst(goals.deviation(moments, extents[number]));
      };
      // General quantities take the mesh, so they are looked at only where all else passes.
      error = error_with(model.general.empty() ? product(reduced.quantities, states) : extents[number].quantities);
      if (!model.general.empty() && model.comm().any(error <= limit))
        error = error_with(QuantityMeter(model, samples[number]).add(projection.basis(), states));
    } catch (const ComputationError &) { // A model that is too small may well diverge.
    }
    if (!(error <= worst)) {
      worst = std::isnan(error) ? infinity : error;
      last_worst = number;
    }
  }
  return model.comm().max(worst);
}

void Snapshots::describe(Reduction &reduction) {
  reduction.n_snapshots = pods[0].n_snapshots();
  reduction.n_full_steps = long{size()} * model.time.n_steps;
  reduction.singular_values.clear();
  for (int f = 0; f < count(pods) && size() > 0; ++f)
    reduction.singular_values.emplace_back(model.field_name(f),
                                           pods[f].singular_values().head(pods[f].rank()) * pods[f].group_scale(0));
}

} // namespace dealrom
