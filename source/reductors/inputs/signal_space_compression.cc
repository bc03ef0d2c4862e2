#include "reductors/inputs/signal_space.h"

#include "basis/streaming_pod.h"
#include "online/reduced_solver.h"
#include "online/system/linear_system.h"
#include "online/system/signals.h"

#include <dealrom/online/state_space.h>

namespace dealrom {
namespace {

/// Galerkin's projection keeps a dissipative model stable, but not every stable one.
bool is_stable_at(ReducedModel reduced, const Vector &sample) {
  reduced.equations.load = reduced.initial = reduced.initial_rate = {{}, Matrix(reduced.n_modes(), 0)};
  reduced.prescribed.assign(reduced.prescribed.size(), 0);
  const LinearSystem system(reduced, sample.data());
  online::StateSpace dynamics;
  dynamics.a.assign(system.a.data(), system.a.data() + system.a.size());
  dynamics.x0.resize(system.a.rows());
  return dynamics.is_stable();
}

/// The POD of each field's rows of some coordinates, with all fields' modes in the order of their singular values.
Subspace ranked_modes(const Matrix &factor, const std::vector<int> &mode_fields, int n_fields,
                      const std::vector<int> &most) {
  std::vector<std::tuple<double, int, Vector>> all;
  for (int f = 0; f < n_fields; ++f) {
    const std::vector<Index> rows = modes_of(mode_fields, f);
    const Svd svd(factor(rows, Eigen::all));
    for (Index k = 0; k < svd.values.size() && (most.empty() || k < most[f]); ++k)
      std::get<Vector>(all.emplace_back(svd.values[k], f, Vector::Zero(factor.rows())))(rows) = svd.left.col(k);
  }
  std::stable_sort(all.begin(), all.end(),
                   [](const auto &a, const auto &b) { return std::get<double>(a) > std::get<double>(b); });
  Subspace ranked{Matrix(factor.rows(), 0), {}};
  for (const auto &[value, field, mode] : all) {
    append_columns(ranked.coefficients, mode);
    ranked.fields.push_back(field);
  }
  return ranked;
}

} // namespace

void SignalSpace::compress(double target, const std::vector<int> &modes) {
  constexpr int n_more_points = 80;
  constexpr double weight_of_start = 1e3;
  struct Truth {
    Point point;
    ComplexMatrix states;
    Scales scales;
  };
  std::vector<Point> all = points;
  for (int k = 0; k < n_more_points; ++k)
    all.push_back(random_point());
  const Index m = rich.n_prescribed();
  const Index r = rich.n_modes();
  std::vector<Truth> truths;
  Matrix factor(r, 0);
  for (const Point &point : all) {
    const ComplexMatrix states = ChannelResponse(rich, *point.channels, point.s).states;
    const Scales &scales = truths.emplace_back(Truth{point, states, scales_at(point, states)}).scales;
    const ComplexMatrix scaled = Vector(scales.fields(rich.mode_fields)).cwiseInverse().asDiagonal() *
                                 states.bottomRows(r) * scales.gains.asDiagonal();
    add_to_factor(factor, scaled.real());
    add_to_factor(factor, scaled.imag());
  }
  // The initial state must stay whole, as it may be far larger than all that follows.
  Index n_least = 0;
  for (const Combination *initial : {&rich.initial, &rich.initial_rate})
    for (int q = 0; q < initial->size(); ++q)
      if (const double length = initial->vectors.col(q).norm(); length > 0) {
        add_to_factor(factor, weight_of_start / (length * target) * initial->vectors.col(q));
        ++n_least;
      }
  const Subspace ranked = r == 0 ? Subspace() : ranked_modes(factor, rich.mode_fields, model.n_fields(), modes);
  const auto leading = [&](Index n) {
    return Subspace{ranked.coefficients.leftCols(n), {ranked.fields.begin(), ranked.fields.begin() + n}};
  };

  const bool keeps_stability =
      !model.symmetric() && !model.coercivity.caveat.empty() && is_stable_at(rich, all[0].channels->sample);
  const auto error_with = [&](Index n, double enough) {
    const Subspace part = leading(n);
    const ReducedModel smaller = projection.reduce(&part);
    double worst = keeps_stability && !is_stable_at(smaller, all[0].channels->sample) ? infinity : 0;
    for (auto truth = truths.begin(); truth != truths.end() && worst <= enough; ++truth) {
      const ComplexMatrix states = ChannelResponse(smaller, *truth->point.channels, truth->point.s).states;
      ComplexMatrix errors = ComplexMatrix::Zero(m + r, states.cols());
      errors.bottomRows(r).real() =
          truth->states.bottomRows(r).real() - product(part.coefficients, states.bottomRows(n).real());
      errors.bottomRows(r).imag() =
          truth->states.bottomRows(r).imag() - product(part.coefficients, states.bottomRows(n).imag());
      errors = errors * truth->scales.gains.asDiagonal();
      Matrix shares =
          truth->scales.quantities.cwiseInverse().asDiagonal() * quantities_of(truth->point, errors).cwiseAbs();
      if (aim == Aim::everything)
        append_columns(shares, truth->scales.fields.cwiseInverse().asDiagonal() *
                                   ChannelResponse::norms(rich.measures, errors));
      worst = shares.allFinite() ? std::max(worst, shares.lpNorm<Eigen::Infinity>()) : infinity;
    }
    return model.comm().max(worst);
  };
  Index n = std::min<Index>(count(ranked.fields), modes.empty() ? context.options.max_modes : r);
  for (Index too_few = std::min(n_least, n) - 1; modes.empty() && n > std::max<Index>(too_few, 0) + 1;)
    if (const Index middle = (std::max<Index>(too_few, 0) + n) / 2; error_with(middle, target) <= target)
      n = middle;
    else
      too_few = middle;
  error = r == 0 ? 0 : std::max({error_with(n, infinity), threshold, shortfall});

  rich_modes = projection.modes().vectors();
  projection.clear_modes();
  projected_functionals.resize(0, 0);
  // In the order of their rank, so that the leading modes are a model too.
  for (Index first = 0, end = 0; first < n; first = end) {
    for (end = first; end < n && end < first + 16 && ranked.fields[end] == ranked.fields[first];)
      ++end;
    projection.add_modes(ranked.fields[first], product(model.field(rich_modes, ranked.fields[first]),
                                                       ranked.coefficients.middleCols(first, end - first)));
  }
  rich = projection.reduce();
}

void SignalSpace::calibrate(ReducedModel &reduced) const {
  if (!covers_all_steps || context.options.compare || context.options.test_samples.value_or(0) > 0)
    return;
  Calibration &calibration = reduced.estimator->calibration;
  ReducedSolver reduced_solver(reduced);
  for (const Vector &sample : model.parameters.training_samples(16, context.options.seed)) {
    reduced_solver.solve(sample.data(), true);
    if (const double factor = error / reduced_solver.estimate().worst_field(); factor > 0 && factor < infinity) {
      append_columns(calibration.positions, model.parameters.position_of(sample));
      append_columns(calibration.log_factors, Vector::Constant(2, std::log(factor)));
    }
  }
}

} // namespace dealrom
