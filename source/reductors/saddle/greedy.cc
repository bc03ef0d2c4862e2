#include "core/text.h"
#include "reductors/saddle/saddle_reductor.h"
#include "reductors/training_set.h"

#include <deque>

namespace dealrom {
namespace {

/// Takes a snapshot where the Galerkin model's scaled residual is largest. Each snapshot shows how that residual
/// compares with the true error, and the worst recent ratio turns residuals into estimates.
class SaddleGreedy final : public SaddleReductor {
public:
  explicit SaddleGreedy(const ReductionContext &context) : SaddleReductor(context) {}

  void train() override {
    for (const Vector &sample : options.training_set(context.model.parameters, 1000))
      candidates.emplace_back().point.sample = sample;
    candidates[0] = {take_snapshot(candidates[0].point.sample), 0};
    iterate();
  }

  bool enrich(const std::vector<Vector> &missed) override {
    if (!has_room())
      return false;
    // The first misses are mostly at samples unlike those that it has seen, and need no lower target.
    target /= ++n_enrichments <= 2 ? 1.3 : 2;
    context.solver.expect(missed);
    for (const Vector &sample : missed)
      candidates.push_back({take_snapshot(sample), 0});
    iterate();
    return true;
  }

private:
  struct Candidate {
    KnownFlow point;
    double residual = infinity; ///< With the basis of the time, which is zero for a snapshot.
    int n_snapshots = 0;        ///< At that time.
  };

  void refresh(Candidate &candidate) {
    // Far from the goal, a rough solve ranks the sample well enough.
    const double accuracy = std::max(1e-2 * target, 1e-2 * std::min(level, 1e-2));
    const Vector &guess = candidate.point.velocity;
    const auto trial = basis.solve(candidate.point.sample, accuracy, guess.size() > 0 ? &guess : nullptr);
    candidate.n_snapshots = n_snapshots;
    candidate.residual = trial ? trial->scaled_residual : std::numeric_limits<double>::max();
    if (trial)
      candidate.point = trial->point;
  }

  void extend_at(Candidate &candidate) {
    const KnownFlow before = candidate.point;
    double error = 0;
    candidate.point = take_snapshot(before.sample, candidate.residual < 1 ? &before : nullptr, &error);
    if (candidate.residual < 1) {
      ratios.push_back(error / (candidate.residual + 1e-300));
      if (ratios.size() > 8)
        ratios.pop_front();
    }
    candidate.residual = 0;
  }

  double estimate(double residual) const {
    return residual == 0 ? 0 : ratios.empty() ? infinity : residual * *std::max_element(ratios.begin(), ratios.end());
  }

  /// Up to `n` candidates that need a snapshot. Residuals mostly fall as the basis grows, so an old one is renewed only
  /// while it is the largest.
  std::vector<Candidate *> choose(int n) {
    const Index least_size = options.modes.empty() ? 0 : *std::max_element(options.modes.begin(), options.modes.end());
    std::vector<Candidate *> chosen;
    const auto is_needed = [&](const Candidate &one) {
      return estimate(one.residual) > target / 2 || n_snapshots + count(chosen) <= least_size;
    };
    while (count(chosen) < n) {
      Candidate *worst = nullptr;
      for (Candidate &one : candidates)
        if (one.residual > (worst != nullptr ? worst->residual : 0) &&
            std::count(chosen.begin(), chosen.end(), &one) == 0)
          worst = &one;
      if (worst == nullptr || !is_needed(*worst))
        break;
      const double stale = worst->residual;
      if (worst->n_snapshots < n_snapshots)
        refresh(*worst);
      // A sample near the top serves as well as the top one, and spares renewing all the others.
      if (worst->residual >= (std::isfinite(stale) ? stale : last_residual) / 4 && is_needed(*worst)) {
        last_residual = std::min(worst->residual, 1.0);
        level = estimate(last_residual);
        chosen.push_back(worst);
      }
    }
    return chosen;
  }

  /// One more snapshot changes little in a large basis, so several are chosen together, and groups of ranks can solve
  /// them side by side. Their number does not depend on the ranks, and so neither does the model.
  void grow() {
    const Stopwatch watch;
    for (double next_report = 5; has_room();) {
      const std::vector<Candidate *> chosen = choose(n_snapshots < 16 ? 1 : n_snapshots < 64 ? 2 : 4);
      if (chosen.empty())
        break;
      std::vector<Vector> samples(chosen.size());
      std::transform(chosen.begin(), chosen.end(), samples.begin(),
                     [](const Candidate *one) { return one->point.sample; });
      context.solver.expect(std::move(samples));
      for (Candidate *one : chosen)
        if (has_room())
          extend_at(*one);
      if (watch.seconds() > next_report) {
        next_report = watch.seconds() + 5;
        context.log.info(concat("  greedy: ", n_snapshots, " full solves, latest estimate ", short_text(level)));
      }
    }
  }

  void iterate() {
    grow();
    const bool refreshes = !options.entries.at("Training samples").is_set && !options.sizes_fixed();
    for (int round = 0, n_before = -1; refreshes && round < max_fresh_rounds && n_snapshots > n_before; ++round) {
      n_before = n_snapshots;
      for (const Vector &sample : fresh_samples(context.model.parameters, generator))
        candidates.emplace_back().point.sample = sample;
      grow();
    }
    points.clear();
    for (const Candidate &candidate : candidates)
      if (candidate.residual < 1)
        points.push_back(candidate.point);
    // The snapshots are the hardest flows, so they need little margin.
    finish({0.95 * target, false});
  }

  std::vector<Candidate> candidates;
  std::deque<double> ratios;
  double target = options.tolerance;
  std::mt19937_64 generator{options.seed + 1};
  int n_enrichments = 0;
  double last_residual = 0, level = infinity;
};

const bool greedy_is_registered = add_reductor<SaddleGreedy>("greedy");

} // namespace
} // namespace dealrom
