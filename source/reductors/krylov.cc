#include "basis/streaming_pod.h"
#include "core/text.h"
#include "online/field_sizes.h"
#include "online/reduced_solver.h"
#include "reductors/harmonic_krylov.h"
#include "reductors/inputs/signal_krylov.h"
#include "reductors/projection.h"
#include "reductors/reductor.h"
#include "reductors/training_set.h"

namespace dealrom {
namespace {

class KrylovOptions final : public MethodOptions {
public:
  explicit KrylovOptions(MethodEntries &entries) {
    if (const Entry entry = entries.get("Krylov shift", "",
                                        "krylov: s in (A + s M)^-1 M. Default: 4/sqrt(Step End), or 1/End for waves.");
        !entry.empty())
      shift = entries.within(entry, 0, 1e300);
    length = entries.whole(
        entries.get("Krylov length", "", "krylov: a fixed number of blocks, in place of the error bound."), 1000);
    cutoff = entries.within(
        entries.get("Krylov cutoff", "1e-10", "krylov, with a fixed length: the least relative singular value."), 1e-15,
        1);
  }

  bool fixes_size() const override { return length > 0; }
  void warn_of_unused(const ReductionOptions &options, const std::string &method, const FullModel &model,
                      Log &log) const override {
    options.warn_if(method != "krylov" || model.harmonic || !model.parameters.inputs.empty(),
                    {"Krylov shift", "Krylov length", "Krylov cutoff"},
                    method != "krylov" ? "the method is " + method
                    : model.harmonic   ? "the problem is harmonic"
                                       : "the problem has inputs",
                    log);
  }

  std::optional<double> shift;
  int length;
  double cutoff;
};

/// A block Krylov space of (A + s M)⁻¹ M, started from the separated data. It needs no full solve.
///
/// The residual of a Galerkin solution on such a space lies along the next block. So each new block is the leading part
/// of (A + s M)⁻¹ r(t) over all steps: Arnoldi's method, with each block compressed and deflated by what the data
/// excite.
class Krylov final : public Reductor {
public:
  static std::string objection(const FullModel &model) {
    if (model.harmonic)
      return "";
    if (!model.parameters.inputs.empty())
      return signal_krylov_objection(model);
    if (model.constraint)
      return "krylov is not for flows. Use pod or greedy.";
    if (model.time.steady())
      return "krylov is for problems in time, or with a Frequency. Use greedy or pod.";
    if (!model.linear())
      return "krylov is for linear problems. Use pod or extrapolation.";
    if (model.operators_depend_on(Variable::instant) && model.discretisation->shape)
      return "krylov needs fixed operators, and a moving shape changes them. Use greedy, pod or extrapolation.";
    if (model.operators_depend_on(Variable::instant))
      return "krylov needs fixed operators, with time and parameters only in sources, boundary data and initial "
             "values. Use greedy or pod.";
    return "";
  }

  explicit Krylov(const ReductionContext &context)
      : context(context), model(context.model), options(context.options), own(options.of<KrylovOptions>()),
        projection(model, options, context.goals, own.shift.value_or(default_shift(model)), 25,
                   Projection::Levels::lifts),
        training(model.comm()), target(options.tolerance) {
    const bool all_energy = std::all_of(model.stiffness.begin(), model.stiffness.end(),
                                        [](const FullTerm &term) { return term.reference_weight != 0; });
    if (all_energy && projection.energy.is_sum_of_terms())
      return;
    SparseMatrix matrix = model.sum_at(model.stiffness, {});
    projection.energy.add_shifted(matrix);
    own_solver = std::make_unique<LinearSolver>(model.free, model.solver_hints(model.symmetric(), 25));
    own_solver->set_matrix(std::move(matrix));
  }

  void train() override {
    training.add(options.training_set(model.parameters, 128));
    add_initial_state();
    if (own.length > 0)
      add_fixed_sequence();
    iterate();
  }

  bool enrich(const std::vector<Vector> &missed) override {
    const Index before = projection.n_modes();
    target = std::min(target, reduction.training_error.value_or(target)) / 10;
    training.add(missed);
    iterate();
    return projection.n_modes() > before;
  }

  const Reduction &result() const override { return reduction; }

private:
  /// Nothing dies out in a wave, so its modes are needed from the lowest up.
  static double default_shift(const FullModel &model) {
    const TimeGrid &time = model.time;
    return count(model.coercivity.inertial) == model.n_fields() ? 1 / time.end : 4 / std::sqrt(time.step() * time.end);
  }

  /// Sums up the residuals of all steps, each weighted as in the bound.
  class ResidualCollector final : public StepObserver {
  public:
    explicit ResidualCollector(ErrorEstimate &estimate) : estimate(estimate) {}
    void observe(const SolvedStep &step) override {
      estimate.observe(step);
      add_to_factor(factor,
                    estimate.last_residuals() * (step.length * step.tableau.test_weights).cwiseSqrt().asDiagonal());
    }
    Matrix factor;

  private:
    ErrorEstimate &estimate;
  };

  void solve(Matrix &duals) { own_solver ? own_solver->solve(duals) : projection.energy.solve(duals); }

  /// F with F Fᵀ = Σ w wᵀ over the weights w at the training samples and some times.
  Matrix weight_factor(const std::vector<Expression> &weights, const std::vector<double> &times) const {
    Evaluator evaluator(weights);
    Matrix factor(count(weights), 0);
    for (const Vector &sample : training.samples)
      add_to_factor(factor, evaluator.values(times, sample));
    return factor;
  }

  StreamingPod make_pod(const Weigh &weigh, double floor) const {
    return {model.comm(), model.size(), weigh, floor, false};
  }

  /// The POD of `vectors` · `factor`, each mode times its singular value.
  Matrix compressed(const Matrix &vectors, const Matrix &factor, double cutoff) const {
    StreamingPod pod =
        make_pod([&](const ConstMatrixRef &b) { return model.weigh(InnerProduct::l2, b); }, std::max(cutoff, 1e-14));
    pod.add(product(vectors, factor.cols() > factor.rows() ? triangular_factor(factor) : factor));
    pod.end_group();
    return pod.modes(0, pod.rank()) * pod.singular_values().head(pod.rank()).asDiagonal();
  }

  /// Adds each field's part of each column, the first columns first. Returns whether the basis grew.
  bool add_directions(const Matrix &block) {
    const Index before = projection.n_modes();
    for (int f = 0; f < model.n_fields(); ++f) {
      Matrix part = model.field(block, f).leftCols(std::clamp<Index>(projection.room(f), 0, block.cols()));
      for (Index j = 0; j < part.cols(); ++j)
        if (const double size = model.comm().largest_magnitude(part.col(j)); size > 0)
          part.col(j) /= size;
      projection.add_modes(f, part, 1e-9);
    }
    return projection.n_modes() > before;
  }

  void add_initial_state() {
    Vector state(model.size());
    context.solver.system.set_sample(training.samples[0]);
    context.solver.system.initial_state(state);
    FieldSizes sizes(context.goals.outline);
    sizes.add_moments(context.goals.moments(state).data());
    for (const Combination *initial : {&projection.initial(), &projection.initial_rate()})
      for (int f = 0; f < model.n_fields() && initial->size() > 0; ++f) {
        Matrix part = Matrix::Zero(model.size(), initial->size());
        model.field(part, f) = model.field(initial->vectors, f);
        add_directions(
            compressed(part, weight_factor(initial->weights, {0}), 1e-3 * options.tolerance * sizes.contrast(f)));
      }
  }

  /// The paper's sequence: the compressed loads' solutions, multiplied again and again by (A + s M)⁻¹ M without
  /// orthogonalising, and then the POD of it all in the energy product.
  void add_fixed_sequence() {
    Combination sources = model.load;
    const Matrix lifts = projection.basis().leftCols(projection.n_lifts());
    const std::vector<Expression> lift_weights = projection.reduce().prescribed;
    for (Index j = 0; j < lifts.cols(); ++j) {
      sources.add(lift_weights[j] / model.time.end, apply_nominal_mass(model, lifts.col(j)).col(0));
      for (const FullTerm &term : model.stiffness)
        sources.add(lift_weights[j] * term.weight, -(term.matrix * lifts.col(j)).col(0));
    }
    const Combination &initial = projection.initial();
    for (int q = 0; q < initial.size(); ++q)
      sources.add(initial.weights[q] / model.time.end, apply_nominal_mass(model, initial.vectors.col(q)).col(0));
    const Combination &rate = projection.initial_rate();
    for (int q = 0; q < rate.size(); ++q)
      sources.add(rate.weights[q] / model.time.end, apply_nominal_mass(model, rate.vectors.col(q)).col(0));
    solve(sources.vectors);
    Matrix block =
        compressed(sources.vectors, weight_factor(sources.weights, model.time.evaluation_times()), own.cutoff);
    StreamingPod pod = make_pod([&](const ConstMatrixRef &b) { return projection.energy.apply(b); }, own.cutoff);
    for (int k = 0; k < own.length; ++k) {
      if (k > 0) {
        block = apply_nominal_mass(model, block);
        solve(block);
      }
      pod.add(block);
    }
    pod.end_group();
    add_directions(pod.modes(0, pod.rank()));
  }

  Matrix next_block(const Vector &sample) {
    ReducedSystem system(reduction.model);
    ErrorEstimate estimate(reduction.model);
    system.set_sample(sample.data());
    estimate.set_sample(sample.data());
    ResidualCollector collector(estimate);
    TimeStepper(system, model.time).run([&](int, const Vector &state) { estimate.visit(state); }, &collector);
    // Each field's rows count by the share of its scale that they cost.
    const Estimator &estimator = *reduction.model.estimator;
    for (Index i = 0; i < collector.factor.rows() && model.n_fields() > 1; ++i) {
      const int f = estimator.residual_fields[i];
      const double scale = std::max(estimate.sizes().scale(f), estimate.absolute(f));
      collector.factor.row(i) *=
          scale > 0 && std::isfinite(scale) ? std::sqrt(estimator.field_l2_factors[f]) / scale : 1;
    }
    const Svd svd(collector.factor);
    Matrix directions = svd.left.leftCols(svd.rank(0.1 * svd.largest()));
    // A field may have fewer directions than the block. What else its rows hold is rounding, and would become modes.
    for (int f = 0; f < model.n_fields() && model.n_fields() > 1; ++f) {
      const std::vector<Index> rows = modes_of(estimator.residual_fields, f);
      const Svd part(directions(rows, Eigen::all));
      const Matrix kept = part.left.leftCols(part.rank(1e-4));
      directions(rows, Eigen::all) = product(kept, transposed_product(kept, directions(rows, Eigen::all)));
    }
    // These are X⁻¹ r. Where X is A + s M, the bound has thus already paid for the solves.
    Matrix block = product(projection.residual_basis().vectors(), directions);
    if (own_solver) {
      block = projection.energy.apply(block);
      own_solver->solve(block);
    }
    return block;
  }

  /// The estimate knows nothing of the quantities, nor of what one field's error does to another. They are judged by
  /// how far the solution at a sample has moved from that of the model before.
  double last_change(const ReducedModel &before, const Vector &sample) const {
    if (context.goals.n_quantities() == 0 && reduction.model.estimator->uncoupled)
      return 0;
    const ReducedModel &now = reduction.model;
    const Matrix states = ReducedSolver(now).trajectory(sample);
    Matrix change = states;
    if (!before.field_names.empty())
      change.topRows(before.size()) -= ReducedSolver(before).trajectory(sample);
    Goals goals = context.goals;
    const Extent extent = goals.extent(Goals::moments(now.measures, now.quantities, states));
    goals.note(extent);
    return goals.worst(goals.deviation(Goals::moments(now.measures, now.quantities, change), extent));
  }

  void iterate() {
    const double goal = options.modes.empty() ? target : 0;
    Index n_needed = 0;
    double change = 0;
    for (bool grew = true; grew;) {
      const ReducedModel before = std::exchange(reduction.model, projection.reduce());
      projection.add_estimator(reduction.model);
      const TrainingSet::Worst worst = training.find_worst(reduction.model, goal);
      reduction.training_error = worst.estimate;
      // An indicator may lie below the error, and a bound never falls below its allowance.
      const Estimator &estimator = *reduction.model.estimator;
      const double enough = std::max(estimator.rigorous() ? goal : goal / 4, 1.5 * estimator.allowance);
      n_needed = worst.estimate > enough || n_needed == 0 ? projection.n_modes() : n_needed;
      // A block gains a digit or so, and the change shows the error before it. One change may be small by chance, so
      // the one before it counts too, and so does the nominal sample.
      const bool may_settle = own.length == 0 && worst.estimate <= 100 * enough && projection.n_modes() < 3 * n_needed;
      const double earlier =
          std::exchange(change, may_settle ? std::max(last_change(before, training.samples[worst.index]),
                                                      last_change(before, training.samples[0]))
                                           : 0);
      const bool unsettled = may_settle && std::max(change, earlier / 5) > 3 * goal;
      grew = own.length == 0 && (worst.estimate > enough || unsettled) &&
             add_directions(next_block(training.samples[worst.index]));
    }
    reduction.basis = projection.basis();
    reduction.n_training_samples = count(training.samples);
    reduction.judged = options.modes.empty() && own.length == 0;
    reduction.advice = advice_when_exhausted(context, reduction.model);
    warn_of_low_rank(context, reduction.model);
  }

  const ReductionContext &context;
  const FullModel &model;
  const ReductionOptions &options;
  const KrylovOptions &own;
  Projection projection;
  std::unique_ptr<LinearSolver> own_solver; ///< For A + s M, where that is not the energy product.
  TrainingSet training;
  double target;

  Reduction reduction;
};

std::unique_ptr<Reductor> make_krylov(const ReductionContext &context) {
  if (!context.model.parameters.inputs.empty())
    return make_signal_krylov(context);
  return context.model.harmonic ? make_harmonic_krylov(context) : std::make_unique<Krylov>(context);
}

const bool krylov_is_registered =
    add_method({"krylov", false, &Krylov::objection, &make_krylov}) && MethodOptionKinds::add<KrylovOptions>("krylov");

} // namespace
} // namespace dealrom
