#include "study/check/validation.h"

#include "core/text.h"
#include "reductors/resonances.h"
#include "study/check/branches.h"
#include "study/check/hard_samples.h"

namespace dealrom {
namespace {

constexpr int max_rounds = 8;

/// A few random samples stand for many, so the first rounds ask for a margin there. The hard ones need none.
double limit_for_enriching(const Results &results, int sample) {
  const bool margin = sample < results.test.n_random && 2 * results.n_rounds <= max_rounds;
  return results.context.options.tolerance * (margin ? 0.7 : 1);
}

/// Every other hard sample moves to its nearest resonance, and those of the full model at the nominal point join them.
void add_resonances(const FullModel &model, const ReducedModel &reduced, int n_random, std::vector<Vector> &samples) {
  constexpr int max_resonances = 16;
  for (int i = n_random; i < count(samples) && model.parameters.size() > 1; i += 2) {
    const std::vector<Vector> peaks = reduced_resonances(model, reduced, samples[i]);
    const auto is_nearer = [&](const Vector &a, const Vector &b) {
      return (a - samples[i]).norm() < (b - samples[i]).norm();
    };
    if (!peaks.empty())
      samples[i] = *std::min_element(peaks.begin(), peaks.end(), is_nearer);
  }
  const std::vector<Vector> all = nominal_resonances(model);
  const int n = std::min(count(all), max_resonances);
  for (int k = 0; k < n; ++k)
    samples.push_back(all[k * (count(all) - 1) / std::max(n - 1, 1)]);
}

std::vector<Vector> choose_samples(const Reduction &reduction, int n_random, std::mt19937_64 &generator,
                                   const ReductionContext &context) {
  constexpr int max_hard_samples = 12;
  std::vector<Vector> samples(n_random);
  std::generate(samples.begin(), samples.end(), [&] { return context.model.parameters.random_sample(generator); });
  if (n_random > 0 && reduction.judged && !reduction.judged_by_indicator)
    for (Vector &sample :
         find_hard_samples(reduction.model, std::min(n_random, max_hard_samples), generator, context.model.comm()))
      samples.push_back(std::move(sample));
  if (n_random > 0 && context.model.harmonic)
    add_resonances(context.model, reduction.model, n_random, samples);
  return samples;
}

int default_tests(const FullModel &model) {
  return model.harmonic ? std::min(20, 5 * model.parameters.size()) : model.time.steady() ? 20 : 10;
}

void sum_up(const Reduction &reduction, Results &results) {
  const Goals &goals = results.context.goals;
  std::vector<Deviation> all = results.test.deviations;
  all.insert(all.end(), results.nominal->deviations.begin(), results.nominal->deviations.end());
  results.measured = !all.empty();
  results.worst_error = results.measured ? 0 : reduction.training_error;
  if (results.measured)
    results.goal_errors.setZero(goals.n_fields() + goals.n_quantities());
  for (const Deviation &deviation : all) {
    results.worst_error = std::max(*results.worst_error, goals.worst(deviation));
    results.goal_errors = results.goal_errors.cwiseMax(goals.errors(deviation));
  }
  if (!reduction.judged_by_indicator)
    return;
  if (results.measured && *results.worst_error > goals.tolerance)
    results.context.log.warn(concat("random sampling holds its residual to the tolerance, and not the error, which is ",
                                    short_text(*results.worst_error), " ", results.worst_goal(),
                                    ". Method = greedy holds the error."));
  results.worst_error = results.test.samples.empty()                ? reduction.training_error
                        : std::isfinite(results.test.worst_error()) ? median(results.test.indicators)
                                                                    : infinity;
}

} // namespace

void check_and_enrich(Reductor &reductor, FieldOutput &output, const StateVisitor &show_full, Results &results) {
  const ReductionContext &context = results.context;
  const ReductionOptions &options = context.options;
  const ParameterSpace &parameters = context.model.parameters;
  const int n_tests =
      parameters.empty() ? 0 : options.test_samples.value_or(options.compare ? default_tests(context.model) : 0);
  std::mt19937_64 generator(options.seed + 0x9E3779B97F4A7C15U);
  bool exhausted = false;
  const auto enrich = [&](const std::vector<Deviation> &deviations, const std::vector<Vector> &samples) {
    std::vector<Vector> missed;
    double worst = 0;
    for (int i = 0; i < count(samples); ++i)
      if (const double error = context.goals.worst(deviations[i]); error > limit_for_enriching(results, i)) {
        missed.push_back(samples[i]);
        worst = std::max(worst, error);
      }
    const Reduction &reduction = reductor.result();
    if (missed.empty() || !reduction.judged || reduction.judged_by_indicator || results.n_rounds == max_rounds ||
        exhausted || !results.doubts.empty())
      return false;
    context.log.info(
        concat("  the error is ", short_text(worst), " with ", reduction.model.n_modes(), " modes; enriching"));
    const Stopwatch watch;
    exhausted = !reductor.enrich(missed);
    results.offline_seconds += watch.seconds();
    return !exhausted;
  };

  for (results.n_rounds = 1;; ++results.n_rounds) {
    results.test = SampleCheck(context, reductor.result(),
                               choose_samples(reductor.result(), n_tests, generator, context), n_tests);
    results.doubts = results.test.doubts;
    if (const std::string branches = describe_branches(context, reductor.result()); !branches.empty())
      results.doubts.push_back(branches);
    if (enrich(results.test.deviations, results.test.samples))
      continue;
    const NominalCheck &nominal = results.nominal.emplace(context, &reductor, options.compare, output, show_full);
    const std::vector<Deviation> deviations = nominal.failure.empty() ? nominal.deviations : std::vector<Deviation>(1);
    if (!enrich(deviations, std::vector<Vector>(deviations.size(), parameters.nominal())))
      break;
  }

  if (!results.nominal->failure.empty())
    throw ComputationError("in the reduced model, " + results.nominal->failure +
                           " Or take more Modes and Points, or leave both unset.");
  for (const std::string &doubt : results.doubts)
    context.log.warn(doubt);
  if (n_tests == 0 && !parameters.empty())
    results.test.sizes = SizeStudy::if_cheap(context.model, reductor.result(), parameters.random_sample(generator));
  if (results.test.worst)
    results.worst_at_nodes = output.at_nodes(results.test.worst->difference).reshaped();
  sum_up(reductor.result(), results);
}

Calibration calibrate(Results &results) {
  // An indicator had better be too large than too small.
  constexpr double safety = 1.5;
  const ReductionContext &context = results.context;
  const ParameterSpace &parameters = context.model.parameters;
  SampleCheck &test = results.test;
  NominalCheck &nominal = *results.nominal;
  Calibration calibration;
  const auto add = [&](const Vector &sample, const Deviation &deviation, double estimate, double field_estimate) {
    // Rounding errors teach nothing.
    const double noise = context.model.accuracy;
    const Eigen::Vector2d factors(safety * deviation.whole / estimate,
                                  safety * context.goals.worst(deviation) / field_estimate);
    if (deviation.whole > noise && factors.allFinite() && factors.minCoeff() > 0) {
      append_columns(calibration.positions, parameters.position_of(sample));
      append_columns(calibration.log_factors, factors.array().log().matrix());
    }
  };
  for (int i = 0; i < count(test.samples); ++i)
    add(test.samples[i], test.deviations[i], test.estimates[i], test.field_estimates[i]);
  if (!nominal.deviations.empty())
    add(parameters.nominal(), nominal.deviations[0], nominal.model_estimate, nominal.field_estimate);
  if (results.reduction->model.estimator->rigorous())
    return calibration;

  const auto factor = [&](const Vector &sample) {
    return calibration.factor(Calibration::whole, parameters.position_of(sample));
  };
  for (int i = 0; i < count(test.samples); ++i)
    test.estimates[i] *= factor(test.samples[i]);
  nominal.estimates *= factor(parameters.nominal());
  if (nominal.error_indicator && !results.reduction->nominal_run)
    *nominal.error_indicator *= factor(parameters.nominal());
  for (SizeStudy *sizes : {test.sizes.get(), nominal.sizes.get()})
    for (int k = 0; sizes != nullptr && k < count(sizes->points); ++k)
      sizes->points[k].estimate = sizes->points[k].estimate.value_or(0) * factor(sizes->sample);
  return calibration;
}

} // namespace dealrom
