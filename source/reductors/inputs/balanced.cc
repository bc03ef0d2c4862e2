#include "basis/balancing.h"
#include "basis/streaming_pod.h"
#include "core/text.h"
#include "reductors/initial_error.h"
#include "reductors/inputs/signal_space.h"

#include <dealrom/core/errors.h>

namespace dealrom {
namespace {

/// A model with fixed operators as x' = A x + B w, where w holds the weights of the loads, those of the lifts, and a
/// one.
///
/// x holds the modes, and with an inertia their rates too. It counts from its nominal start, so that a high initial
/// level costs nothing, and it includes the share of the lifts that would otherwise drive it by their rates.
struct FirstOrderForm {
  explicit FirstOrderForm(const ReducedModel &model);

  Matrix a, b;
  Matrix to_state; ///< Takes the lifts' weights, the one and x to the model's state.
  Matrix to_rate;  ///< With an inertia: takes those to the state's rate.
  Combination initial;
};

FirstOrderForm::FirstOrderForm(const ReducedModel &model) {
  const Index m = model.n_prescribed();
  const Index r = model.n_modes();
  const Index n = model.second_order() ? 2 * r : r;
  const Vector nominal = model.parameters.nominal();
  const auto sum = [&](const std::vector<AffineTerm> &terms) { return sum_of(terms, nominal, r, m + r); };
  const Matrix stiffness = sum(model.equations.stiffness);
  const Matrix mass = sum(model.equations.mass);
  const double pace = 1 / std::sqrt(model.time.end * model.time.step());
  // Takes what acts in the equations to the rate of x.
  Matrix push = Matrix::Zero(n, r);
  push.bottomRows(r) = least_squares((model.second_order() ? pace * sum(model.equations.inertia) : mass).rightCols(r),
                                     Matrix::Identity(r, r));
  a.setZero(n, n);
  a.leftCols(r) = -product(push, stiffness.rightCols(r));
  if (model.second_order()) {
    a.rightCols(r) = -pace * product(push, mass.rightCols(r));
    a.topRightCorner(r, r).diagonal().array() += pace;
  }
  const Matrix of_lifts = model.second_order() ? Matrix::Zero(n, m) : product(push, mass.leftCols(m));

  initial = {model.initial.weights, Matrix::Zero(n, model.initial.size())};
  initial.vectors.topRows(r) = model.initial.vectors;
  for (int q = 0; q < model.initial_rate.size(); ++q) {
    Vector rate = Vector::Zero(n);
    rate.tail(r) = model.initial_rate.vectors.col(q) / pace;
    initial.add(model.initial_rate.weights[q], rate);
  }
  for (Index j = 0; j < m; ++j)
    initial.add(model.prescribed[j], of_lifts.col(j));
  const Vector start = initial.vectors * values_at(initial.weights, 0, nominal);
  initial.add(1, -start);

  b = product(push, model.equations.load.vectors);
  append_columns(b, -product(push, stiffness.leftCols(m)) - product(a, of_lifts));
  append_columns(b, a * start);
  Matrix to_x = -of_lifts;
  append_columns(to_x, start);
  append_columns(to_x, Matrix::Identity(n, n));
  to_state = Matrix::Identity(m + r, to_x.cols());
  to_state.bottomRows(r) = to_x.topRows(r);
  to_rate.setZero(m + r, to_x.cols());
  if (model.second_order())
    to_rate.bottomRows(r) = pace * to_x.bottomRows(r);
}

/// Balanced truncation of a Krylov model that is ten times as accurate as the result. Each channel counts by its range,
/// and each quantity by its spread.
class Balanced final : public Reductor {
public:
  static std::string objection(const FullModel &model);

  explicit Balanced(const ReductionContext &context)
      : context(context), model(context.model), options(context.options), space(context, SignalSpace::Aim::quantities),
        target(options.tolerance) {
    context.goals.judges_fields = false;
  }

  void train() override { build(); }

  bool enrich(const std::vector<Vector> & /*missed*/) override {
    if (reduction.model.n_modes() >= options.max_modes || (target /= 3) < 1000 * model.accuracy)
      return false;
    build();
    return true;
  }

  const Reduction &result() const override { return reduction; }

private:
  static constexpr double share_of_krylov = 0.1;

  /// The nominal channels, and a share of those of other samples with their initial states.
  Matrix scaled_inputs(const ReducedModel &krylov, const FirstOrderForm &form) const {
    constexpr int n_samples = 16;
    const std::vector<Vector> samples = model.parameters.training_samples(n_samples, options.seed);
    Matrix factor(form.a.rows(), 0);
    for (int k = 0; k < count(samples); ++k) {
      const double share = k == 0 ? 1 : 1 / std::sqrt(n_samples);
      if (k == 0 || model.parameters.n_own() > 0) {
        const Channels channels(krylov, samples[k]);
        Matrix weights = Matrix::Zero(form.b.cols(), channels.size());
        weights.topRows(channels.loads.rows()) = channels.loads;
        weights.middleRows(channels.loads.rows(), channels.lifts.rows()) = channels.lifts;
        weights.bottomRightCorner(1, 1).setOnes();
        add_to_factor(factor, share * product(form.b, weights));
      }
      add_to_factor(factor, share / std::sqrt(model.time.end * model.time.step()) * form.initial.vectors *
                                values_at(form.initial.weights, 0, samples[k]));
    }
    return factor;
  }

  Matrix scaled_outputs(const ReducedModel &krylov, const FirstOrderForm &form) {
    const Vector nominal = model.parameters.nominal();
    const auto [of_state, of_rate] = space.readings(nominal);
    const auto of_x = form.to_state.rightCols(form.a.cols());
    Matrix c = product(of_state, of_x) + product(product(of_rate, of_x), form.a);
    const Matrix slow = ChannelResponse(krylov, Channels(krylov, nominal), space.slow()).states.real();
    const Vector spreads = product(of_state + space.slow().real() * of_rate, slow).cwiseAbs().rowwise().sum();
    const Matrix norms = ChannelResponse::norms(krylov.measures, slow);
    for (int q = 0; q < c.rows(); ++q) {
      // One that is zero by symmetry is judged by its field.
      const double least = 1e-3 * context.goals.quantity_sizes[q] * norms.row(context.goals.quantity_fields[q]).sum();
      const auto own = model.quantity_limits.find(model.quantity_names[q]);
      const double scale =
          own != model.quantity_limits.end() ? own->second / options.tolerance : std::max(spreads[q], least);
      c.row(q) *= scale > 0 ? 1 / scale : 0;
    }
    return c;
  }

  void build() {
    for (double accuracy = share_of_krylov * target;;) {
      space.build(accuracy, {}, {});
      const ReducedModel krylov = space.projection.reduce();
      const FirstOrderForm form(krylov);
      const std::optional<Balancing> balancing =
          krylov.n_modes() == 0 ? Balancing()
                                : Balancing::of(form.a, scaled_inputs(krylov, form), scaled_outputs(krylov, form));
      if (!balancing)
        options.entries.at("Method").fail("balanced needs every mode to decay, and this problem has one that does not. "
                                          "Give it some damping or a way to lose heat, or use krylov.");
      const Index most =
          std::min<Index>(balancing->trial.cols(), options.modes.empty() ? options.max_modes : options.modes[0]);
      Index n = options.modes.empty() ? std::min<Index>(1, most) : most;
      while (n < most && balancing->bound(n) > target - accuracy)
        ++n;
      // A fixed size may be more accurate than the Krylov model.
      if (const double needed = share_of_krylov * balancing->bound(n);
          options.modes.empty() || accuracy <= 3 * needed || accuracy < 1000 * model.accuracy)
        return finish(krylov, form, *balancing, n);
      else
        accuracy = std::max(needed, accuracy / 1000);
    }
  }

  /// A model on the few modes that the balanced states are made of, for its measures and its estimator. `trial` then
  /// takes those states to this model's, as does `rates` their rates.
  ReducedModel carrier_of(const ReducedModel &krylov, Matrix &trial, Matrix &rates) {
    Projection &projection = space.projection;
    const Index r = krylov.n_modes();
    Matrix needed = trial.bottomRows(r);
    append_columns(needed, rates.bottomRows(r));
    append_columns(needed, krylov.initial.vectors);
    const Matrix vectors = product(projection.modes().vectors(), needed);
    projection.clear_modes();
    for (int f = 0; f < model.n_fields(); ++f) {
      Matrix part = model.field(vectors, f);
      for (auto column : part.colwise())
        column /= std::max(model.comm().largest_magnitude(column), 1e-300);
      projection.add_modes(f, part, 1e-13);
    }
    const Matrix coordinates = projection.modes().coordinates(vectors);
    for (const auto &[matrix, first] : {std::pair{&trial, Index{0}}, {&rates, trial.cols()}}) {
      matrix->conservativeResize(krylov.n_prescribed() + coordinates.rows(), Eigen::NoChange);
      matrix->bottomRows(coordinates.rows()) = coordinates.middleCols(first, matrix->cols());
    }
    ReducedModel carrier = projection.reduce();
    projection.add_estimator(carrier);
    return carrier;
  }

  void finish(const ReducedModel &krylov, const FirstOrderForm &form, const Balancing &balancing, Index n) {
    const Index m = krylov.n_prescribed() + 1;
    const Index n_loads = krylov.equations.load.size();
    const auto test = balancing.test.leftCols(n);
    Matrix embedding = Matrix::Identity(m + form.a.rows(), m + n);
    embedding.bottomRightCorner(form.a.rows(), n) = balancing.trial.leftCols(n);
    Matrix trial = product(form.to_state, embedding);
    Matrix rates = product(form.to_rate, embedding);
    const ReducedModel carrier = carrier_of(krylov, trial, rates);

    ReducedModel &result = reduction.model = carrier;
    result.prescribed.emplace_back(1);
    result.mode_fields.assign(n, 0);
    Matrix stiffness = -transposed_product(test, form.b.rightCols(m));
    append_columns(stiffness, -transposed_product(test, product(form.a, balancing.trial.leftCols(n))));
    Matrix mass = Matrix::Zero(n, m + n);
    mass.rightCols(n).setIdentity();
    result.equations = {};
    result.equations.mass.push_back({1, mass});
    result.equations.stiffness.push_back({1, stiffness});
    result.equations.load.weights = krylov.equations.load.weights;
    result.equations.load.vectors = transposed_product(test, form.b.leftCols(n_loads));
    result.initial.weights = form.initial.weights;
    result.initial.vectors = transposed_product(test, form.initial.vectors);
    result.initial_rate = {};
    result.gram = transposed_product(trial, product(carrier.gram, trial));
    result.quantities = product(carrier.quantities, trial);
    for (FieldMeasure &field : result.measures.fields) {
      field.gram = transposed_product(trial, product(field.gram, trial));
      field.means = product(field.means, trial);
    }
    move_estimator(carrier, trial, rates);
    result.truncation_bound = balancing.bound(n);
    result.versatility.any_signal = space.covers_all_steps;

    reduction.basis = product(space.projection.basis(), trial);
    reduction.training_error = space.error += balancing.bound(n);
    space.calibrate(result);
    reduction.n_training_samples = space.n_samples;
    reduction.singular_values = {{"hankel", balancing.hankel_values.head(balancing.trial.cols())}};
    reduction.figures = {{"truncation_bound", balancing.bound(n)}, {"krylov_size", krylov.n_modes()}};
    reduction.judged = options.modes.empty();
    reduction.advice = advice_when_exhausted(context, result);
    warn_of_low_rank(context, result);
  }

  /// A residual bounds the error of any state, however that was found.
  void move_estimator(const ReducedModel &carrier, const Matrix &trial, const Matrix &rates) {
    ReducedModel &result = reduction.model;
    Estimator &estimator = *result.estimator;
    ProjectedEquations &residual = estimator.residual;
    for (auto *terms : {&residual.mass, &residual.stiffness})
      for (AffineTerm &term : *terms)
        term.matrix = product(term.matrix, trial);
    for (const AffineTerm &term : std::exchange(residual.inertia, {}))
      residual.mass.push_back({term.weight, product(term.matrix, rates)});
    if (carrier.second_order()) {
      estimator.caveat = "it has an inertia, and is balanced as a system of first order";
      estimator.quantities.clear();
      estimator.initial_momentum = {};
      return;
    }
    Combination change = carrier.initial;
    const auto of_modes = trial.bottomRows(carrier.n_modes());
    for (int j = 0; j < result.n_prescribed(); ++j)
      change.add(result.prescribed[j], -of_modes.col(j));
    for (int q = 0; q < result.initial.size(); ++q)
      change.add(result.initial.weights[q], -of_modes.rightCols(result.n_modes()) * result.initial.vectors.col(q));
    estimator.initial_error.weights = change.weights;
    grow(estimator.initial_error.vectors, estimator.initial_error.vectors.rows(), change.size());
    add_initial_error(estimator, carrier, change.vectors);
  }

  const ReductionContext &context;
  const FullModel &model;
  const ReductionOptions &options;
  SignalSpace space;
  double target;
  Reduction reduction;
};

std::string Balanced::objection(const FullModel &model) {
  if (model.parameters.inputs.empty())
    return "balanced makes a model from inputs to quantities, and there is no Input. Add one, or use krylov.";
  if (std::string cause = SignalSpace::objection("balanced", model); !cause.empty())
    return cause;
  if (model.operators_depend_on(Variable::parameter))
    return "balanced needs fixed operators, with parameters only in sources, boundary data and initial values. Use "
           "krylov.";
  if (model.quantity_names.empty())
    return "balanced makes a model from inputs to quantities, and there is no quantity. Add one, or use krylov.";
  for (const GeneralQuantity &quantity : model.general)
    if (quantity.sites || !quantity.terms.empty() || quantity.of_acceleration.size() > 0 ||
        any_depends_on(quantity.of_state.weights, Variable::instant))
      return "balanced needs quantities that are fixed and linear in the fields and their rates, and " +
             model.quantity_names[quantity.number] + " is not. Use krylov.";
  const int n_inertial = count(model.coercivity.inertial);
  if (!model.coercivity.massless.empty() || (n_inertial > 0 && n_inertial < model.n_fields()))
    return "balanced needs all fields to be of first order in time, or all of second. Use krylov.";
  if (n_inertial > 0 && any_depends_on(model.boundary.weights, Variable::time))
    return "balanced takes no boundary values that move a body with an inertia. Use krylov.";
  return "";
}

const bool balanced_is_registered = add_reductor<Balanced>("balanced");

} // namespace
} // namespace dealrom
