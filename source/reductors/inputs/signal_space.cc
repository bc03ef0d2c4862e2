#include "reductors/inputs/signal_space.h"

#include "core/text.h"

namespace dealrom {
namespace {

/// Roughly, for the error estimate: one for each term and mode.
int n_representers(const FullModel &model) {
  constexpr int modes_per_input = 25;
  return modes_per_input * count(model.parameters.inputs) * (count(model.stiffness) + 1);
}

bool damps_fast_modes(Scheme scheme) {
  return scheme == Scheme::bdf2 || scheme == Scheme::backward_euler;
}

} // namespace

std::string SignalSpace::objection(const std::string &method, const FullModel &model) {
  if (!model.linear())
    return method + " is for linear problems. Use pod or extrapolation.";
  if (model.operators_depend_on(Variable::time))
    return method + " needs operators that neither t nor an input changes. Use greedy or pod.";
  if (model.data.interpolates_in_time)
    return method +
           " needs sources and boundary data that stay in their place as t and the inputs change. Use greedy or pod.";
  if (model.constraint)
    return method + " is not for flows. Use greedy or pod.";
  if (model.mixed)
    return method + " is not for inputs with mixed fields. Use greedy or pod.";
  return "";
}

SignalSpace::SignalSpace(const ReductionContext &context, Aim aim)
    : projection(context.model, context.options, context.goals, 0, n_representers(context.model),
                 Projection::Levels::lifts),
      context(context), model(context.model), aim(aim), has_waves(!model.inertia.empty()),
      generator(context.options.seed + 3), functionals(model.size(), 0) {
  // The schemes map the frequencies that their steps can show to about this multiple of one over the step.
  const double of_steps = (has_waves ? M_PI : damps_fast_modes(model.time.scheme) ? 4 : 8) / model.time.step();
  double of_signals = 0;
  for (const InputSignal &input : model.parameters.inputs)
    of_signals = std::max(of_signals, 2 * M_PI / input.shortest_time);
  // Each resonance costs a mode, so waves get only those that their inputs can build up.
  covers_all_steps = !has_waves || of_signals >= of_steps;
  highest_frequency = std::max(of_steps, 10 / model.time.end);
  highest_sustained = covers_all_steps ? highest_frequency : std::max(of_signals, 10 / model.time.end);
  for (const GeneralQuantity &quantity : model.general)
    for (const Combination *part : {&quantity.of_state, &quantity.of_rate})
      if (part->size() > 0)
        append_columns(functionals, part->vectors);
}

std::array<Matrix, 2> SignalSpace::readings(const Vector &sample) {
  const Matrix &basis = projection.basis();
  if (const Index known = projected_functionals.cols(); known < basis.cols())
    append_columns(projected_functionals,
                   inner_products(model.comm(), functionals, basis.rightCols(basis.cols() - known)));
  std::array<Matrix, 2> rows{rich.quantities, Matrix::Zero(rich.quantities.rows(), basis.cols())};
  Index k = 0;
  for (const GeneralQuantity &quantity : model.general)
    for (const int order : {0, 1})
      for (const double weight : values_at((order == 0 ? quantity.of_state : quantity.of_rate).weights, 0, sample))
        if (++k; basis.cols() > 0)
          rows[order].row(quantity.number) += weight * projected_functionals.row(k - 1);
  return rows;
}

ComplexMatrix SignalSpace::quantities_of(const Point &point, const ComplexMatrix &states) {
  const auto [of_state, of_rate] = readings(point.channels->sample);
  return (of_state + point.s * of_rate).lazyProduct(states);
}

std::shared_ptr<const Channels> SignalSpace::channels_at(const Vector &sample) {
  ++n_samples;
  return std::make_shared<Channels>(rich, sample);
}

/// A little to the right of the imaginary axis, as a run ends before an undamped resonance builds up. Frequencies that
/// no signal sustains are still struck by its corners, and count as if they were well damped.
SignalSpace::Point SignalSpace::point_at(std::shared_ptr<const Channels> channels, double frequency) const {
  const double damping = std::min(frequency, slow().real()) * (has_waves ? 1 : 0.1);
  return {std::move(channels), {damping + std::max(frequency - highest_sustained, 0.0) / 4, frequency}};
}

SignalSpace::Point SignalSpace::random_point() {
  const double lowest = 0.03 * slow().real();
  const double share = uniform(generator);
  // Resonances lie evenly along the axis, and the time scales of diffusion evenly in the logarithm.
  const double frequency = has_waves && uniform(generator) < 0.5 ? lowest + share * (highest_sustained - lowest)
                                                                 : lowest * std::pow(highest_frequency / lowest, share);
  return point_at(model.parameters.n_own() == 0 && !points.empty()
                      ? points[0].channels
                      : channels_at(model.parameters.random_sample(generator, 0.4)),
                  frequency);
}

/// A signal may use any one channel at any one frequency, so each counts by its own response there. The constant data
/// are a step, and count by their slow response.
SignalSpace::Scales SignalSpace::scales_at(const Point &point, const ComplexMatrix &states) {
  // Constant data that only hold the initial state in place leave a response of rounding errors.
  constexpr double least_constant_share = 1e-2;
  constexpr double least_share = 1e-12;
  constexpr double least_quantity_share = 0.1;
  const Point slow_point{point.channels, slow()};
  const ComplexMatrix slow_states = ChannelResponse(rich, *point.channels, slow()).states;
  const Matrix slow_norms = ChannelResponse::norms(rich.measures, slow_states);
  Matrix norms = ChannelResponse::norms(rich.measures, states);
  Scales scales;
  const Vector largest = slow_norms.rowwise().maxCoeff();
  scales.fields = largest;
  for (int f = 0; f < largest.size(); ++f)
    scales.fields[f] = std::max(largest[f], rich.measures.fields[f].couplings.dot(largest));
  scales.fields = (scales.fields.array() > 0).select(scales.fields, 1);
  const Index n_slow = has_waves || aim == Aim::quantities ? norms.cols() : 1;
  norms.rightCols(n_slow) = norms.cwiseMax(slow_norms).rightCols(n_slow).eval();
  Vector shares = (scales.fields.cwiseInverse().asDiagonal() * norms).colwise().maxCoeff();
  shares.tail(1) = shares.tail(1).cwiseMax(least_constant_share);
  scales.gains = shares.cwiseMax(least_share).cwiseInverse();

  const Matrix here = quantities_of(point, states).cwiseAbs() * scales.gains.asDiagonal();
  scales.quantities = here.cwiseMax(quantities_of(slow_point, slow_states).cwiseAbs()).rowwise().maxCoeff();
  for (int q = 0; q < scales.quantities.size(); ++q) {
    const double of_field = context.goals.quantity_sizes[q] * scales.fields[context.goals.quantity_fields[q]];
    double &scale = scales.quantities[q] = std::max(scales.quantities[q], least_quantity_share * of_field);
    if (const auto own = model.quantity_limits.find(model.quantity_names[q]); own != model.quantity_limits.end())
      scale = own->second / context.options.tolerance;
    scale = scale > 0 ? scale : infinity;
  }
  return scales;
}

void SignalSpace::add_initial_state() {
  for (const Combination *initial : {&projection.initial(), &projection.initial_rate()})
    for (int q = 0; q < initial->size(); ++q)
      for (int f = 0; f < model.n_fields(); ++f)
        if (const auto part = model.field(initial->vectors, f).col(q); model.comm().largest_magnitude(part) > 0)
          projection.add_modes(f, part, 1e-12);
}

/// For a first-order model, A + |s| M stands in for A + s M. With symmetric terms the solutions then differ by at most
/// a factor of √2 in each eigenvector, and the matrix is real and definite.
void SignalSpace::prepare_solver(const Point &point) {
  const Vector &sample = point.channels->sample;
  if (has_waves) {
    context.solver.system.set_sample(sample);
    context.solver.system.linearise(0, Vector::Zero(model.size()), {std::nullopt, point.s});
    return;
  }
  if (!solver) {
    SolverHints hints = model.solver_hints(model.symmetric(), 8);
    // Its solutions are corrections, which need few digits.
    hints.tolerance = 1e-3;
    hints.refactorises = true;
    solver.emplace(model.free, hints);
  }
  solver->set_matrix(model.step_matrix(sample, 0, 1 / std::abs(point.s)));
}

Matrix SignalSpace::probe(const Point &point, const ChannelResponse &response, const Vector &gains, int n_mixtures) {
  // The mean square of a mixture's error is that over the channels.
  const double size = 1 / std::sqrt(static_cast<double>(gains.size()));
  ComplexMatrix mixtures(gains.size(), n_mixtures);
  for (Index j = 0; j < n_mixtures; ++j)
    for (Index k = 0; k < gains.size(); ++k)
      mixtures(k, j) =
          j % 2 == 1 ? Complex(0, -1) * mixtures(k, j - 1) : std::polar(size * gains[k], 2 * M_PI * uniform(generator));
  const auto mixed = [&](const ComplexMatrix &columns) { return Matrix(columns.lazyProduct(mixtures).real()); };
  Matrix residuals = product(model.load.vectors, mixed(point.channels->loads));
  Matrix coordinates = mixed(response.displaced);
  append_columns(coordinates, mixed(point.s * response.states));
  if (has_waves)
    append_columns(coordinates, mixed(response.accelerated));
  const Matrix states = product(projection.basis(), coordinates);
  for (const auto &[terms, order] : {std::pair{&model.stiffness, 0}, {&model.mass, 1}, {&model.inertia, 2}}) {
    const Vector weights = values_at(weights_of(*terms), 0, point.channels->sample);
    for (int q = 0; q < count(*terms); ++q)
      (*terms)[q].matrix.add_product(states.middleCols(Index{order} * n_mixtures, n_mixtures), residuals, -weights[q]);
  }
  for (Index j = 0; j < n_mixtures && has_waves; j += 2)
    context.solver.system.solve(residuals.col(j), residuals.col(j + 1));
  if (!has_waves)
    solver->solve(residuals);
  return residuals / std::sqrt(n_mixtures / 2);
}

bool SignalSpace::add_errors(const Matrix &errors, const Vector &shares, double share_to_keep) {
  const Index before = projection.n_modes();
  // Much of an error may lie in the span, and the little that does not is what is needed.
  for (int pass = 0; pass < 4 && projection.n_modes() == before; ++pass)
    for (int f = 0; f < model.n_fields(); ++f)
      if (const double part = shares[f] / shares.maxCoeff(); part > share_to_keep * std::pow(0.1, pass))
        projection.add_modes(f, model.field(errors, f), share_to_keep * std::pow(0.1, pass) / part);
  rich = projection.reduce();
  return projection.n_modes() > before;
}

bool SignalSpace::improve_at(const Point &point) {
  constexpr int max_passes = 40;
  constexpr Index max_mixtures = 8;
  const Index before = projection.n_modes();
  const Index most_modes =
      3 * std::max<Index>(context.options.max_modes, context.options.modes.empty() ? 0 : context.options.modes[0]);
  bool is_far_off = false;
  points.push_back(point);
  prepare_solver(point);
  for (int pass = 0, n_mixtures = 2; pass < max_passes; ++pass) {
    const ChannelResponse response(rich, *point.channels, point.s);
    const Scales scales = scales_at(point, response.states);
    const Matrix errors = probe(point, response, scales.gains, n_mixtures);
    const Matrix moments = context.goals.moments(errors);
    const Vector shares =
        moments.topRows(model.n_fields()).rowwise().sum().cwiseMax(0).cwiseSqrt().cwiseQuotient(scales.fields);
    Matrix readings = moments.bottomRows(scales.quantities.size());
    for (const GeneralQuantity &quantity : model.general)
      for (const auto &[part, factor] : {std::pair{&quantity.of_state, 1.0}, {&quantity.of_rate, std::abs(point.s)}})
        if (part->size() > 0)
          readings.row(quantity.number) += factor * values_at(part->weights, 0, point.channels->sample).transpose() *
                                           inner_products(model.comm(), part->vectors, errors);
    double worst = aim == Aim::everything ? shares.maxCoeff() : 0;
    for (Index q = 0; q < readings.rows(); ++q)
      worst = std::max(worst, readings.row(q).norm() / scales.quantities[q]);
    // An empty space has no response that an error could be held against.
    if (projection.n_modes() == 0 && shares.maxCoeff() > 0)
      worst = 1;
    // Random mixtures scatter by about this factor.
    is_far_off = is_far_off || worst > 2 * threshold;
    if (worst > threshold && projection.n_modes() >= most_modes)
      shortfall = std::max(shortfall, worst);
    if (worst <= threshold || projection.n_modes() >= most_modes ||
        !add_errors(errors, shares, std::clamp(0.5 * threshold / worst, 1e-3, 0.3)))
      break;
    // At a real shift one pass over the channels mends nearly all, and the next only confirms it.
    const bool is_real = point.s.imag() == 0;
    const Index n_pairs = is_real ? std::max<Index>(point.channels->size() / 2, 1) : point.channels->size();
    const bool is_close = worst < 3 * threshold || (is_real && n_mixtures > 2);
    n_mixtures = is_close ? 2 : static_cast<int>(std::min(2 * n_pairs, max_mixtures));
  }
  if (since_report.seconds() > 10) {
    since_report = {};
    context.log.info(concat("  krylov: ", projection.n_modes(), " vectors from ", points.size(), " shifts"));
  }
  return is_far_off && projection.n_modes() > before;
}

void SignalSpace::sweep(const Vector &sample) {
  const bool is_first = points.empty();
  const std::shared_ptr<const Channels> channels = channels_at(sample);
  // At a real shift one solve gives a channel's whole response, so those make the smallest space for diffusion.
  const auto visit = [&](double frequency) {
    improve_at(has_waves ? point_at(channels, frequency) : Point{channels, frequency});
  };
  visit(slow().real());
  const double ratio = highest_frequency / slow().real();
  const int n = static_cast<int>(std::ceil(std::log10(ratio)));
  for (int k = n; k > 0; --k)
    visit(slow().real() * std::pow(ratio, 1.0 * k / n));
  // For runs that last far beyond the end, up to the steady state.
  visit((has_waves ? 1e-2 : 1e-4) * slow().real());
  if (is_first && !has_waves)
    for (int k = 0; k <= n; ++k)
      visit(slow().real() * std::pow(ratio, (k + 0.5) / n));
}

void SignalSpace::build(double target, const std::vector<Vector> &first, const std::vector<int> &modes) {
  // The rich space stands for the truth, so its errors must be well below the target.
  constexpr double share_of_rich = 0.3;
  const bool is_first = points.empty();
  threshold = std::max(share_of_rich * target, 100 * model.accuracy);
  shortfall = 0;
  projection.clear_modes();
  projected_functionals.resize(0, 0);
  if (is_first)
    add_initial_state();
  else { // What a jump strikes rings on if neither the problem nor the scheme damps it.
    highest_frequency *= damps_fast_modes(model.time.scheme) ? 1 : 2;
    highest_sustained = std::min(2 * highest_sustained, highest_frequency);
  }
  for (int f = 0; f < model.n_fields() && !is_first; ++f)
    projection.add_modes(f, model.field(rich_modes, f));
  rich_modes.resize(0, 0);
  rich = projection.reduce();

  const ParameterSpace own{model.parameters.own()};
  const int n_varied = model.operators_depend_on(Variable::parameter) ? own.size() : 0;
  std::vector<Vector> samples =
      own.training_samples(n_varied == 0 ? 1 : 2 << std::min(n_varied, 3), context.options.seed);
  samples.resize(std::min<std::size_t>(samples.size(), is_first ? samples.size() / 2 + 1 : 1));
  for (Vector &sample : samples)
    sample.conservativeResizeLike(model.parameters.nominal());
  if (!own.empty())
    samples.insert(samples.end(), first.begin(), first.end());
  for (const Vector &sample : samples)
    sweep(sample);
  const int n_to_pass = context.options.n_training(std::min((has_waves ? 16 : 6) + 3 * own.size(), 48));
  for (int n_passed = 0; n_passed < n_to_pass;)
    n_passed = improve_at(random_point()) ? 0 : n_passed + 1;
  solver.reset();
  context.solver.system.release_solvers();
  compress(target, modes);
}

} // namespace dealrom
