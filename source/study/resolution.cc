#include "study/resolution.h"

#include "core/text.h"
#include "fe/shape.h"

#include <dealrom/core/errors.h>

namespace dealrom {
namespace {

constexpr double warning_share = 0.04;

/// The error over the difference to a solution whose own error is `ratio` times as large.
double richardson(double ratio) {
  return 1 / std::abs(ratio - 1);
}

/// Inputs that rest, by default in the middle of their ranges, may leave the whole problem at rest, so they are held at
/// the top.
bool has_resting_inputs(const ParameterSpace &parameters) {
  return !parameters.inputs.empty() &&
         std::all_of(parameters.inputs.begin(), parameters.inputs.end(),
                     [](const InputSignal &input) { return input.nominal.is_constant(); });
}

} // namespace

ResolutionCheck::ResolutionCheck(const Variants &variants, bool at_any_cost)
    : variants(variants), model(variants.model) {
  choose_variants(at_any_cost);
  const bool longer = other_steps && other_steps->time.n_steps < model.time.n_steps;
  if (other_space || other_steps)
    sites.emplace(model, longer ? other_steps->time : model.time);
}

void ResolutionCheck::choose_variants(bool at_any_cost) {
  // A solid mostly has no cheaper variant to fall back on.
  const double few_seconds = model.solid ? 15 : 2;
  const bool has_samples = !model.parameters.empty() && variants.plan.options->method != "none";
  const Variants::Change same{model.time};
  const double budget = std::max(few_seconds, variants.cost(same) * (has_samples ? 50 : 1.5) / 5);
  const auto fits = [&](const Variants::Change &change) { return variants.cost(change) <= 2 * budget / 3; };

  const Variants::Change finer{model.time, 1};
  if (variants.has_own_mesh() && fits(finer))
    other_space = finer;
  for (int n = 1; n <= 3 && !other_space && variants.can_coarsen(n); ++n)
    if (fits({model.time, -n}) || !variants.can_coarsen(n + 1) || n == 3)
      other_space = {model.time, -n};
  if (!other_space && variants.has_own_mesh() && at_any_cost)
    other_space = finer;
  if (const Variants::Change lower{model.time, 0, 1}; !other_space && variants.can_lower_degree())
    other_space = lower;
  if (model.time.steady())
    return;

  // The step's error hardly depends on the mesh, so the cheaper mesh serves.
  Variants::Change change = other_space && other_space->halvings <= 0 ? *other_space : same;
  change.time.n_steps = 2 * model.time.n_steps;
  if ((!fits(change) || change.time.n_steps > TimeGrid::max_steps) && model.time.n_steps >= 8) {
    change.time.n_steps = model.time.n_steps / 2;
    change.time.n_damped_steps = std::min(change.time.n_damped_steps, change.time.n_steps);
  }
  if (fits(change) || at_any_cost)
    other_steps = change;
}

void ResolutionCheck::see(int first_level, const ConstMatrixRef &states) {
  if (sites && !has_resting_inputs(model.parameters))
    (nominal ? *nominal : nominal.emplace(model, model.parameters.nominal(), *sites, variants.plan.options->tolerance))
        .add(first_level, states);
}

/// With all parameters of the shape at their least, and at their greatest.
void ResolutionCheck::check_extreme_shapes(double factor, const Goals &goals, Log &log) const {
  const ParameterSpace &parameters = model.parameters;
  for (const auto end : {&Parameter::lower, &Parameter::upper}) {
    Vector sample = parameters.nominal();
    for (const int p : model.discretisation->shape->reduced.parameters_among(parameters.size()))
      sample[p] = parameters.parameters[p].*end;
    try {
      const Trace own = variants.solve(sample, {model.time}, *sites);
      Index worst = 0;
      if (const double share = factor * own.minus(variants.solve(sample, *other_space, *sites)).shares.maxCoeff(&worst);
          share > warning_share)
        return log.warn_once("the mesh does not resolve",
                             concat("the mesh does not resolve the problem at ", parameters.describe(sample), ": ",
                                    goals.names()[worst], " is about ", short_text(100 * share),
                                    "% off in both models there. Refine the mesh, or narrow the shape's ranges."));
    } catch (const ComputationError &) { // The check at the nominal point has the last word.
    } catch (const InputError &) {
    }
  }
}

Resolution ResolutionCheck::finish(const Goals &goals, Log &log) {
  Vector sample = model.parameters.nominal();
  if (has_resting_inputs(model.parameters))
    sample.tail(1).setOnes();
  Resolution result;
  std::vector<std::string> methods;
  std::vector<std::string> left_out;
  if (sites && !nominal)
    nominal.emplace(variants.solve(sample, {model.time}, *sites));

  // Returns the variant's trace, or nothing if it fails.
  const auto compare = [&](const Trace &base, const Variants::Change &change, double factor, const std::string &subject,
                           const std::string &method, const std::string &cure) -> std::optional<Trace> {
    std::string failure;
    try {
      Trace trace = variants.solve(sample, change, *sites);
      const Trace::Difference difference = base.minus(trace);
      const bool first = methods.empty();
      result.shares = factor * difference.shares + (first ? Vector::Zero(difference.shares.size()) : result.shares);
      result.quantities =
          factor * difference.quantities + (first ? Vector::Zero(goals.n_quantities()) : result.quantities);
      methods.push_back(method);
      Index worst = 0;
      if (const double share = factor * difference.shares.maxCoeff(&worst); share > warning_share)
        log.warn(concat("the ", subject, " does not resolve the problem: ", goals.names()[worst], " is about ",
                        short_text(100 * share), "% off in both models, as ", method, " shows. ", cure));
      return trace;
    } catch (const ComputationError &error) {
      failure = error.what();
      if (change.halvings > 0 || change.time.n_steps > model.time.n_steps)
        log.warn(concat("the ", subject, " may not resolve the problem, as with ", method, " it fails: ", failure));
    } catch (const InputError &) { // A coarser mesh may be too coarse to be built, and a finer one too large.
    }
    left_out.push_back(concat("the ", subject, ", as ", method, " fails"));
    return std::nullopt;
  };

  // Second order is assumed at most, as corners and switches rarely leave more.
  std::unique_ptr<Trace> cheaper;
  if (other_space) {
    const int halvings = other_space->halvings;
    const double factor = richardson(halvings == 0 ? 5 : std::pow(4, -halvings));
    const std::optional<Trace> trace = compare(*nominal, *other_space, factor, "mesh",
                                               halvings > 0   ? "a finer mesh"
                                               : halvings < 0 ? "a coarser mesh"
                                                              : "a lower degree",
                                               "Refine the mesh: raise Cells or Refinements.");
    if (trace && model.discretisation->shape)
      check_extreme_shapes(factor, goals, log);
    if (trace && halvings <= 0)
      cheaper = std::make_unique<Trace>(*trace);
  } else
    left_out.emplace_back(variants.has_own_mesh() ? "the mesh, as a finer one is costly (set Check resolution = true)"
                          : model.discretisation->shown ? "the mesh, which is the program's own"
                                                        : "the mesh behind the matrices");
  if (other_steps && !cheaper)
    other_steps = {other_steps->time};
  if (other_steps) {
    const double ratio = 1.0 * model.time.n_steps / other_steps->time.n_steps;
    compare(cheaper ? *cheaper : *nominal, *other_steps,
            richardson(std::pow(ratio, model.time.scheme == Scheme::backward_euler ? 1 : 2)), "time step",
            ratio < 1 ? "a shorter step" : "a longer step", "Take a shorter Step.");
  } else if (!model.time.steady())
    left_out.emplace_back("the step, as another is costly (set Check resolution = true)");
  result.method = join(methods, " and ");
  result.left_out = join(left_out, "; ");
  return result;
}

} // namespace dealrom
