#include "online/reduced_solver.h"
#include "reductors/nonlinear_part.h"
#include "reductors/snapshots.h"
#include "reductors/training_set.h"

namespace dealrom {
namespace {

/// A plugin's `Method`. The plugin chooses the modes, and this makes a model of them.
class PluginReductor final : public Reductor, private plugin::Training {
public:
  PluginReductor(const PluginItem &added, const ReductionContext &context)
      : choose_modes(added.as<plugin::detail::Reductor>().create()), context(context), model(context.model),
        projection(model, context.options, context.goals, 0, 200), snapshots(context, projection),
        nonlinear(context, projection, snapshots.floor()), goal(context.options.tolerance / 2) {
    if (nonlinear.can_leave_nodes())
      nonlinear.leave_nodes();
  }

  void train() override {
    if (!model.linear())
      learn(model.parameters.nominal());
    choose_modes(*this);
    build();
    reduction.basis = projection.basis();
    reduction.n_training_samples = snapshots.size();
    reduction.judged = !context.options.sizes_fixed();
    reduction.training_error = snapshots.worst_error(reduction.model, infinity);
    // With no full solves to come, estimates must judge the other samples.
    if (!context.options.compare)
      for (const Sample &sample : samples(100))
        reduction.training_error = std::max(*reduction.training_error, estimate(sample));
    snapshots.describe(reduction);
    nonlinear.describe(reduction);
  }

  bool enrich(const std::vector<Vector> &missed_samples) override {
    goal /= 4;
    is_built = false;
    failed = as_standard(missed_samples);
    train();
    return true;
  }

  const Reduction &result() const override { return reduction; }

private:
  static std::vector<Sample> as_standard(const std::vector<Vector> &vectors) {
    std::vector<Sample> result;
    result.reserve(vectors.size());
    for (const Vector &vector : vectors)
      result.emplace_back(vector.begin(), vector.end());
    return result;
  }

  static Eigen::Map<const Vector> checked(const std::vector<double> &values, Index size) {
    if (count(values) != size)
      throw ComputationError("the plugin's reductor passed a sample or a state of the wrong size.");
    return {values.data(), size};
  }

  int learn(const Vector &sample) {
    const int known = snapshots.size();
    const int number = snapshots.add(sample);
    if (nonlinear.hyper() != nullptr && snapshots.size() > known) {
      snapshots.teach(*nonlinear.hyper());
      is_built = false;
    }
    return number;
  }

  void build() {
    if (std::exchange(is_built, true))
      return;
    solver.reset();
    reduction.model = nonlinear.reduce_with_estimator(goal / 10);
    snapshots.add_known_solutions(reduction.model);
    solver.emplace(reduction.model);
  }

  const std::vector<Parameter> &parameters() const override { return model.parameters.parameters; }
  double target() const override { return goal; }
  const std::vector<Sample> &missed() const override { return failed; }

  std::vector<Sample> samples(int n) const override {
    return as_standard(context.options.training_set(model.parameters, n));
  }

  std::vector<State> solve(const Sample &sample) override {
    const Matrix levels = snapshots.levels(learn(checked(sample, model.parameters.size())));
    std::vector<State> states;
    for (const auto level : levels.colwise())
      states.emplace_back(level.begin(), level.end());
    return states;
  }

  double dot(const State &a, const State &b) const override {
    return model.comm().dot(checked(a, model.size()),
                            Vector(model.weigh(context.options.inner_product, checked(b, model.size()))));
  }

  State remainder(const State &state) const override {
    const Vector rest = projection.modes().remainder(checked(state, model.size()).cwiseProduct(model.free));
    return {rest.begin(), rest.end()};
  }

  bool add(const State &state) override {
    const Index before = projection.n_modes();
    for (int f = 0; f < model.n_fields(); ++f)
      if (projection.room(f) > 0)
        projection.add_modes(f, model.field(checked(state, model.size()), f));
    is_built = is_built && projection.n_modes() == before;
    return projection.n_modes() > before;
  }

  double estimate(const Sample &sample) override {
    build();
    const double *values = checked(sample, model.parameters.size()).data();
    try {
      solver->solve(values, true);
      return training_estimate(reduction.model, solver->estimate());
    } catch (const ComputationError &) {
      return infinity;
    }
  }

  std::function<void(plugin::Training &)> choose_modes;
  const ReductionContext &context;
  const FullModel &model;
  Projection projection;
  Snapshots snapshots;
  NonlinearPart nonlinear;
  double goal;
  std::vector<Sample> failed;
  bool is_built = false;
  Reduction reduction;
  std::optional<ReducedSolver> solver;
};

Method as_method(const PluginItem &added) {
  return {added.name, false, &Reductor::objection,
          [&added](const ReductionContext &context) { return std::make_unique<PluginReductor>(added, context); }};
}

const bool plugin_reductor_is_registered = adapt_plugin_methods(&as_method);

} // namespace
} // namespace dealrom
