#include "study/validation.h"

#include "core/text.h"

namespace dealrom {

void check_and_enrich(Reductor &reductor, FieldOutput &output, Results &results) {
  constexpr int max_rounds = 8;
  const Workshop &shop = results.shop;
  const ReductionOptions &options = shop.options;
  const ParameterSpace &parameters = shop.model.parameters;
  const int n_tests = parameters.empty() ? 0
                                         : options.test_samples.value_or(!options.compare           ? 0
                                                                         : shop.model.time.steady() ? 20
                                                                                                    : 10);
  std::mt19937_64 generator(options.seed + 0x9E3779B97F4A7C15U);
  const auto enrich = [&](const std::vector<Vector> &missed, double error) {
    if (missed.empty() || !reductor.result().judged || reductor.result().judged_by_indicator ||
        results.n_rounds == max_rounds)
      return false;
    shop.log.info(
        concat("  the error is ", short_text(error), " with ", reductor.result().model.n_modes(), " modes; enriching"));
    const Stopwatch watch;
    const bool enriched = reductor.enrich(missed);
    results.offline_seconds += watch.seconds();
    return enriched;
  };

  for (results.n_rounds = 1;; ++results.n_rounds) {
    std::vector<Vector> samples(n_tests);
    std::generate(samples.begin(), samples.end(), [&] { return parameters.random_sample(generator); });
    results.test = SampleCheck(shop, reductor.result(), samples);
    const double worst = results.test.worst_error();
    std::vector<Vector> missed;
    for (int i = 0; i < n_tests; ++i)
      if (results.test.errors[i] > options.tolerance)
        missed.push_back(samples[i]);
    if (enrich(missed, worst))
      continue;

    const NominalCheck &nominal = results.nominal.emplace(shop, &reductor, options.compare, output);
    const double error = !nominal.failure.empty() ? infinity : nominal.vs_full ? nominal.vs_full->max_relative() : 0;
    if (missed.empty() && error > options.tolerance && enrich({parameters.nominal()}, error))
      continue;
    if (!nominal.failure.empty())
      throw ComputationError("in the reduced model, " + nominal.failure +
                             " Or take more Modes and Points, or leave both unset.");
    if (n_tests == 0 && !parameters.empty())
      results.test.sizes = SizeStudy::if_cheap(shop.model, reductor.result(), parameters.random_sample(generator));
    if (results.test.worst)
      results.worst_at_nodes = output.gather(results.test.worst->difference).reshaped();
    results.measured = nominal.vs_full || n_tests > 0;
    results.worst_error = results.measured ? std::max(worst, error) : reductor.result().training_error;
    if (reductor.result().judged_by_indicator)
      results.worst_error = n_tests == 0           ? reductor.result().training_error
                            : std::isfinite(worst) ? median(results.test.indicators)
                                                   : worst;
    return;
  }
}

} // namespace dealrom
