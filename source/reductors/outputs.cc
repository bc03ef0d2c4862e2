#include "reductors/outputs.h"

#include "algebra/dense.h"
#include "hyper/quadrature_fit.h"
#include "online/reduced_solver.h"
#include "reductors/peak_places.h"
#include "reductors/vibration_basis.h"

namespace dealrom {

namespace {

class OutputReductor final : public Reductor {
public:
  OutputReductor(std::unique_ptr<Reductor> inner, const ReductionContext &context)
      : inner(std::move(inner)), context(context), model(context.model) {}

  void train() override {
    inner->train();
    if (model.natural_modes && model.natural_modes->n_wanted > 0) {
      const int n = model.parameters.size();
      vibration.emplace(context).train(model.parameters.training_samples(n <= 3 ? 2 << n : 1, context.options.seed),
                                       share_of_frequencies * share);
    }
    add_outputs();
  }

  bool enrich(const std::vector<Vector> &missed) override {
    constexpr double least_share = 1e-3;
    const bool has_grown = inner->enrich(missed);
    hard_samples.insert(hard_samples.end(), missed.begin(), missed.end());
    share /= 2;
    if (vibration)
      vibration->train(missed, share_of_frequencies * share);
    add_outputs();
    return has_grown || share > least_share;
  }

  const Reduction &result() const override { return reduction; }
  std::optional<double> replay_nominal(const StateVisitor &visit) override { return inner->replay_nominal(visit); }

private:
  struct Solution {
    Vector sample;
    Matrix states;
  };

  std::vector<Solution> solve_samples() const {
    const int n = model.time.steady() ? 64 + 32 * model.parameters.size() : 8 + 8 * model.parameters.size();
    std::vector<Vector> samples = model.parameters.training_samples(n, context.options.seed + 2);
    samples.insert(samples.end(), hard_samples.begin(), hard_samples.end());
    std::vector<Solution> solutions;
    ReducedSolver solver(inner->result().model);
    for (const Vector &sample : samples) {
      Matrix states;
      try {
        states = solver.trajectory(sample);
      } catch (const ComputationError &) {
        // The check will find that sample.
      }
      if (!model.comm().any(states.cols() == 0))
        solutions.push_back({sample, std::move(states)});
    }
    return solutions;
  }

  /// With the spreads of a few reduced solutions, as a method may have made no full ones.
  Goals goals_after(const std::vector<Solution> &solutions) const {
    Goals goals = context.goals;
    for (int k = 0; k < std::min(count(solutions), model.time.steady() ? 16 : 4); ++k) {
      QuantityMeter meter(model, solutions[k].sample);
      meter.skips_frequencies = true;
      Extent extent =
          goals.extent(Goals::moments(reduction.model.measures, reduction.model.quantities, solutions[k].states));
      extent.quantities = meter.add(reduction.basis, solutions[k].states);
      extent.quantity_sizes = meter.sizes;
      goals.note(extent);
    }
    return goals;
  }

  /// Of each solution: its first levels, where it changes fastest, and a share of the others.
  std::vector<Probe> probes_of(const std::vector<Solution> &solutions) const {
    constexpr int wanted = 600;
    const int stride = std::max(1, count(solutions) * model.time.n_levels() / wanted);
    std::vector<Probe> probes;
    LevelRates rates(model.time, reduction.model.size());
    for (int k = 0; k < count(solutions); ++k)
      for (int level = 0; level < model.time.n_levels(); ++level) {
        rates.see(level, solutions[k].states.col(level));
        if (level < 3 || level == model.time.n_steps || (level + 7 * k) % stride == 0)
          probes.push_back(Probe::of(rates.rate(), solutions[k].sample, reduction.model.size()));
      }
    return probes;
  }

  ProjectedEquations linear_part(const GeneralQuantity &quantity) const {
    const bool is_complex =
        !quantity.sites && (quantity.reading == Reading::amplitude || quantity.reading == Reading::phase);
    const Matrix rows = Matrix::Identity(is_complex ? 2 : 1, 2);
    ProjectedEquations sum;
    const auto add = [&](const Combination &functionals, int row, std::vector<AffineTerm> &terms) {
      for (int q = 0; q < functionals.size(); ++q)
        terms.push_back(
            {functionals.weights[q],
             product(rows.col(row), inner_products(model.comm(), functionals.vectors.col(q), reduction.basis))});
    };
    add(quantity.of_state, 0, sum.stiffness);
    add(quantity.imaginary, 1, sum.stiffness);
    add(quantity.of_rate, 0, sum.mass);
    add(quantity.of_acceleration, 0, sum.inertia);
    sum.load = {{quantity.constant}, -rows.col(0)};
    return sum;
  }

  void add_outputs() {
    constexpr Index most_points = 2000;
    // An extreme is held to its worst error, and a sum to its typical one.
    constexpr double worst_over_typical = 12;
    reduction = inner->result();
    ReducedModel &reduced = reduction.model;
    reduced.estimator->quantities.clear();
    if (vibration)
      reduced.vibration = vibration->result;
    const bool learns = std::any_of(model.general.begin(), model.general.end(),
                                    [](const GeneralQuantity &one) { return one.sites || !one.terms.empty(); });
    // What is learnt from solutions holds only for signals like theirs.
    reduced.versatility.any_signal = reduced.versatility.any_signal && !learns;
    const std::vector<Solution> solutions = learns ? solve_samples() : std::vector<Solution>();
    const Goals goals = goals_after(solutions);
    const std::vector<Probe> probes = probes_of(solutions);
    std::vector<Vector> samples{model.parameters.nominal()};
    for (const Solution &solution : solutions)
      samples.push_back(solution.sample);
    for (const GeneralQuantity &quantity : model.general) {
      Output &output = reduced.outputs.emplace_back(
          Output{quantity.number, linear_part(quantity), {}, quantity.sign, quantity.reading, quantity.mode});
      const double allowed = share * goals.allowed_error(quantity.number) + 1e-100;
      if (quantity.sites)
        output.peak =
            find_peak_places(quantity, inner->result(), samples, worst_over_typical * allowed, context.options.seed);
      for (const auto &[term, test] : quantity.terms) {
        if (probes.empty())
          continue;
        const double total = allowed * std::sqrt(count(probes)) / count(quantity.terms);
        const std::unique_ptr<Term::Functions> functions = term->functions_of_all_rows();
        for (auto &part : PooledFunctions(*functions, model.comm(), reduction.basis)
                              .fit(test, {{probes, Matrix::Constant(1, 1, 1 / total)}}, most_points))
          output.sum.nonlinear.push_back(std::move(part));
      }
    }
  }

  const std::unique_ptr<Reductor> inner;
  const ReductionContext &context;
  const FullModel &model;
  double share = 0.02; ///< Of a quantity's tolerance, which its own approximation may take at a typical state.
  /// Natural frequencies are held to their worst error, and have no other.
  static constexpr double share_of_frequencies = 10;
  std::optional<VibrationBasis> vibration;
  std::vector<Vector> hard_samples;
  Reduction reduction;
};

} // namespace

std::unique_ptr<Reductor> with_outputs(std::unique_ptr<Reductor> reductor, const ReductionContext &context) {
  if (!context.model.general.empty())
    reductor = std::make_unique<OutputReductor>(std::move(reductor), context);
  return reductor;
}

} // namespace dealrom
