#include "forms/data/products.h"

#include "expression/time_mean.h"

#include <algorithm>

namespace dealrom {
namespace {

constexpr unsigned local = Variable::place | Variable::field;

/// Adds the terms of a sum that are free of the place, and the others, to the two `parts`.
void sort_summands(const Expression &e, const Expression &factor, std::array<Expression, 2> &parts) {
  const Operation operation = e.depends_on(local) ? e.operation() : Operation::constant;
  const auto is_free = [&](int i) { return !e.argument(i).depends_on(local); };
  if (operation == Operation::add || operation == Operation::subtract) {
    sort_summands(e.argument(0), factor, parts);
    sort_summands(e.argument(1), operation == Operation::add ? factor : -factor, parts);
  } else if (operation == Operation::multiply && is_free(0))
    sort_summands(e.argument(1), factor * e.argument(0), parts);
  else if ((operation == Operation::multiply || operation == Operation::divide) && is_free(1))
    sort_summands(e.argument(0), Expression::binary(operation, factor, e.argument(1)), parts);
  else
    parts[e.depends_on(local) ? 1 : 0] = parts[e.depends_on(local) ? 1 : 0] + factor * e;
}

class Expander {
public:
  explicit Expander(const Setting &setting) : setting(setting) {}

  Products expand(const Expression &e) const {
    if (e.is(0))
      return {};
    if (!e.depends_on(Variable::instant))
      return {{1, e}};
    if (!e.depends_on(local))
      return {{e, 1}};
    return expand_operation(e).value_or(Products{{1, e}});
  }

private:
  static std::optional<Products> multiply(const Products &a, const Products &b) {
    constexpr std::size_t max_terms = 32;
    if (a.size() > 1 && b.size() > 1 && a.size() * b.size() > max_terms)
      return std::nullopt;
    Products result;
    for (const Product &x : a)
      for (const Product &y : b)
        add_to_sum(result, {x.weight * y.weight, x.rest * y.rest});
    return result;
  }

  Products expand_choice(const Expression &e) const {
    const Expression &condition = e.argument(0);
    const bool by_place = condition.depends_on(local);
    // A condition such as `x < a && t < b` is taken one part at a time. That repeats a branch, so one must be short.
    if (by_place && condition.depends_on(Variable::instant) && condition.operation() == Operation::select &&
        !e.argument(condition.argument(1).is_constant() ? 1 : 2).depends_on(local)) {
      const auto part = [&](int i) { return Expression::select(condition.argument(i), e.argument(1), e.argument(2)); };
      return expand(Expression::select(condition.argument(0), part(1), part(2)));
    }
    Products result;
    for (const int branch : {1, 2})
      for (Product term : expand(e.argument(branch))) {
        Expression &part = by_place ? term.rest : term.weight;
        part = Expression::select(condition, branch == 1 ? part : 0, branch == 2 ? part : 0);
        add_to_sum(result, term);
      }
    return result;
  }

  /// exp(a(t) + b(x)) is a product, unless a factor could overflow.
  std::optional<Products> expand_exponential(const Expression &exponent) const {
    std::array<Expression, 2> parts;
    sort_summands(exponent, 1, parts);
    if (!parts[0].depends_on(Variable::time) ||
        exponent.depends_on(Variable::field | Variable::region | Variable::attribute))
      return std::nullopt;
    for (const Expression &part : parts) {
      IntervalEvaluator intervals(part);
      intervals.lower = {-1e20, -1e20, -1e20, 0};
      intervals.upper = {1e20, 1e20, 1e20, setting.time.end};
      for (const Vector &sample : setting.parameters.training_samples(32, setting.seed))
        if (!(intervals.enclose(sample.data()).upper < 50))
          return std::nullopt;
    }
    return Products{{Expression::call("exp", parts[0]), Expression::call("exp", parts[1])}};
  }

  std::optional<Products> expand_operation(const Expression &e) const {
    switch (e.operation()) {
    case Operation::add:
    case Operation::subtract: {
      Products result = expand(e.argument(0));
      for (const Product &term : expand(e.argument(1)))
        add_to_sum(result, {term.weight, e.operation() == Operation::add ? term.rest : -term.rest});
      return result;
    }
    case Operation::multiply: return multiply(expand(e.argument(0)), expand(e.argument(1)));
    case Operation::divide: {
      const Products below = expand(e.argument(1));
      const Product divisor = below.size() == 1 ? below[0] : Product{1, e.argument(1)};
      return multiply(expand(e.argument(0)), {{1 / divisor.weight, 1 / divisor.rest}});
    }
    case Operation::power:
      if (!e.argument(1).is(2))
        return std::nullopt;
      return multiply(expand(e.argument(0)), expand(e.argument(0)));
    case Operation::select: return expand_choice(e);
    case Operation::function:
      return std::string(e.function().name) == "exp" ? expand_exponential(e.argument(0)) : std::nullopt;
    default: return std::nullopt;
    }
  }

  const Setting &setting;
};

} // namespace

Products expand(const Expression &formula, const Setting &setting) {
  return Expander(setting).expand(formula);
}

void add_to_sum(Products &sum, const Product &product) {
  for (Product &term : sum)
    if (term.weight.same_as(product.weight) &&
        term.rest.depends_on(Variable::instant) == product.rest.depends_on(Variable::instant)) {
      term.rest = term.rest + product.rest;
      return;
    }
  if (!product.rest.is(0))
    sum.push_back(product);
}

bool outruns_steps(const Expression &weight, const Setting &setting) {
  if (!weight.depends_on(Variable::time))
    return false;
  const Expression nominal = setting.parameters.with_nominal_signals(weight);
  TimeIntegrator integrator(nominal);
  const int n = nominal.depends_on(Variable::parameter) ? std::clamp(1'000'000 / setting.time.n_steps, 1, 64) : 1;
  const std::vector<Vector> samples = setting.parameters.training_samples(n, setting.seed);
  return std::any_of(samples.begin(), samples.end(),
                     [&](const Vector &sample) { return outruns_steps_at(integrator, setting.time, sample.data()); });
}

Expression mean_if(bool switches, const Expression &weight, const Setting &setting) {
  return switches                            ? mean_over_windows(weight, setting.time)
         : setting.parameters.inputs.empty() ? weight
                                             : mean_on_demand(weight);
}

bool data_switch(const Setting &setting) {
  for (const Expression &datum : setting.timed_data)
    for (const Product &product : expand(datum, setting))
      if (outruns_steps(product.weight, setting))
        return true;
  return false;
}

} // namespace dealrom
