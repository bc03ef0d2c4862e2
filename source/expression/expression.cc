#include "expression/expression.h"

#include "core/plugins.h"
#include "core/text.h"
#include "expression/generated_signal.h"
#include "expression/piecewise.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <set>
#include <stdexcept>

namespace dealrom {

using Transform = std::function<Expression(const Expression &)>;

struct Expression::Node {
  Operation operation = Operation::constant;
  std::vector<Expression> arguments;
  double value = 0;
  Variable variable = {};
  const MathFunction *function = nullptr;
  unsigned kinds = 0;
  PluginCall plugin = {};
  std::shared_ptr<const Piecewise> pieces = {};
  double n_written = 1; ///< Its operations, counting a shared part each time that it stands.
};

const std::vector<MathFunction> &math_functions() {
  using E = Expression;
  const auto flat = [](const E &) { return E(0); };
  static const std::vector<MathFunction> table = {
      {"sin", std::sin, [](const E &a) { return E::call("cos", a); }},
      {"cos", std::cos, [](const E &a) { return -E::call("sin", a); }},
      {"tan", std::tan, [](const E &a) { return 1 + power(E::call("tan", a), 2); }},
      {"asin", std::asin, [](const E &a) { return 1 / E::call("sqrt", 1 - a * a); }},
      {"acos", std::acos, [](const E &a) { return -1 / E::call("sqrt", 1 - a * a); }},
      {"atan", std::atan, [](const E &a) { return 1 / (1 + a * a); }},
      {"sinh", std::sinh, [](const E &a) { return E::call("cosh", a); }},
      {"cosh", std::cosh, [](const E &a) { return E::call("sinh", a); }},
      {"tanh", std::tanh, [](const E &a) { return 1 - power(E::call("tanh", a), 2); }},
      {"asinh", std::asinh, [](const E &a) { return 1 / E::call("sqrt", a * a + 1); }},
      {"acosh", std::acosh, [](const E &a) { return 1 / E::call("sqrt", a * a - 1); }},
      {"atanh", std::atanh, [](const E &a) { return 1 / (1 - a * a); }},
      {"exp", std::exp, [](const E &a) { return E::call("exp", a); }},
      {"log", std::log, [](const E &a) { return 1 / a; }},
      {"log2", std::log2, [](const E &a) { return 1 / (M_LN2 * a); }},
      {"log10", std::log10, [](const E &a) { return 1 / (M_LN10 * a); }},
      {"sqrt", std::sqrt, [](const E &a) { return E::select(a, 0.5 / E::call("sqrt", a), 0); }},
      {"erf", std::erf, [](const E &a) { return M_2_SQRTPI * E::call("exp", -a * a); }},
      {"erfc", std::erfc, [](const E &a) { return -M_2_SQRTPI * E::call("exp", -a * a); }},
      {"abs", std::fabs, [](const E &a) { return E::call("sign", a); }},
      {"sign", [](double a) { return a == 0 ? 0.0 : std::copysign(1.0, a); }, flat},
      {"rint", [](double a) { return std::floor(a + 0.5); }, flat},
      {"int", std::round, flat},
      {"ceil", std::ceil, flat},
      {"floor", std::floor, flat}};
  return table;
}

double apply(Operation operation, double a, double b) {
  switch (operation) {
  case Operation::add: return a + b;
  case Operation::subtract: return a - b;
  case Operation::multiply: return a * b;
  case Operation::divide: return a / b;
  case Operation::power: return std::pow(a, b);
  case Operation::less: return a < b ? 1 : 0;
  case Operation::less_equal: return a <= b ? 1 : 0;
  case Operation::equal: return a == b ? 1 : 0;
  case Operation::atan2: return std::atan2(a, b);
  case Operation::minimum: return b < a ? b : a;
  case Operation::maximum: return a < b ? b : a;
  default: throw std::logic_error("not an operation on two numbers");
  }
}

Expression::Expression(Node &&content) {
  for (const Expression &argument : content.arguments) {
    content.kinds |= argument.node->kinds;
    content.n_written += argument.node->n_written;
  }
  node = std::make_shared<const Node>(std::move(content));
}

Expression::Expression(double value) : Expression(Node{Operation::constant, {}, value}) {}

Expression::Expression(Variable variable)
    : Expression(Node{Operation::variable,
                      {},
                      0,
                      variable,
                      nullptr,
                      variable.kind |
                          (variable.kind == Variable::coordinate && variable.index > 2 ? Variable::attribute : 0)}) {}

Expression Expression::binary(Operation operation, const Expression &a, const Expression &b) {
  if (a.is_constant() && b.is_constant())
    return apply(operation, a.value(), b.value());
  const bool sum = operation == Operation::add;
  const bool product = operation == Operation::multiply;
  const bool quotient = operation == Operation::divide;
  if ((product && (a.is(0) || b.is(0))) || (quotient && a.is(0)))
    return 0;
  if ((sum && a.is(0)) || (product && a.is(1)))
    return b;
  if (((sum || operation == Operation::subtract) && b.is(0)) ||
      ((product || quotient || operation == Operation::power) && b.is(1)))
    return a;
  if (operation == Operation::power && b.is(0))
    return 1;
  if ((operation == Operation::minimum || operation == Operation::maximum) && a.same_as(b))
    return a;
  return Expression(Node{operation, {a, b}});
}

Expression Expression::select(const Expression &condition, const Expression &a, const Expression &b) {
  if (condition.is_constant())
    return condition.is(0) ? b : a;
  return a.same_as(b) ? a : Expression(Node{Operation::select, {condition, a, b}});
}

Expression Expression::extreme(Operation operation, std::vector<Expression> values) {
  for (std::size_t step = 1; step < values.size(); step *= 2)
    for (std::size_t i = 0; i + step < values.size(); i += 2 * step)
      values[i] = binary(operation, values[i], values[i + step]);
  return values.at(0);
}

Expression Expression::call(const std::string &name, const Expression &argument) {
  for (const MathFunction &function : math_functions())
    if (name == function.name)
      return argument.is_constant() ? Expression(function.value(argument.value()))
                                    : Expression(Node{Operation::function, {argument}, 0, {}, &function});
  throw std::logic_error("no function " + name);
}

Expression Expression::call(PluginCall function, std::vector<Expression> arguments) {
  if (std::all_of(arguments.begin(), arguments.end(), [](const Expression &a) { return a.is_constant(); })) {
    std::array<double, PluginCall::max_arguments> values{};
    std::transform(arguments.begin(), arguments.end(), values.begin(), [](const Expression &a) { return a.value(); });
    return function(values.data());
  }
  return Expression(Node{Operation::plugin, std::move(arguments), 0, {}, nullptr, 0, std::move(function)});
}

Expression Expression::call(std::shared_ptr<const Piecewise> function, const Expression &argument) {
  if (argument.is_constant() || function->coefficients.isZero(0))
    return (*function)(argument.value());
  return Expression(Node{Operation::piecewise, {argument}, 0, {}, nullptr, 0, {}, std::move(function)});
}

Expression Expression::mean(std::vector<Expression> arguments) {
  return arguments[0].depends_on(Variable::time) ? Expression(Node{Operation::mean, std::move(arguments)})
                                                 : arguments[0];
}

Expression Expression::signal(std::vector<Expression> arguments) {
  const Expression call(Node{Operation::signal, std::move(arguments)});
  return call.depends_on(Variable::instant)
             ? call
             : GeneratedSignal::of(call)(call.argument(0).value(), call.argument(1).value());
}

const std::shared_ptr<const Piecewise> &Expression::piecewise() const {
  return node->pieces;
}
const PluginCall &Expression::plugin_call() const {
  return node->plugin;
}

Operation Expression::operation() const {
  return node->operation;
}
int Expression::n_arguments() const {
  return static_cast<int>(node->arguments.size());
}
const Expression &Expression::argument(int i) const {
  return node->arguments[i];
}
double Expression::value() const {
  return node->value;
}
Variable Expression::variable() const {
  return node->variable;
}
const MathFunction &Expression::function() const {
  return *node->function;
}
bool Expression::depends_on(unsigned kinds) const {
  return (node->kinds & kinds) != 0;
}

bool Expression::depends_on(Variable variable) const {
  if (!depends_on(variable.kind))
    return false;
  if (operation() == Operation::variable)
    return node->variable == variable;
  if (is_large()) {
    bool found = false;
    for_each_part(*this, [&](const Expression &part) {
      found = found || (part.operation() == Operation::variable && part.variable() == variable);
    });
    return found;
  }
  return std::any_of(node->arguments.begin(), node->arguments.end(),
                     [&](const Expression &a) { return a.depends_on(variable); });
}

bool Expression::same_as(const Expression &other) const {
  const Node &a = *node;
  const Node &b = *other.node;
  return &a == &b || (a.operation == b.operation && a.kinds == b.kinds && a.n_written == b.n_written &&
                      a.value == b.value && a.variable == b.variable && a.function == b.function &&
                      a.plugin == b.plugin && (!a.pieces || *a.pieces == *b.pieces) &&
                      std::equal(a.arguments.begin(), a.arguments.end(), b.arguments.begin(),
                                 [](const Expression &x, const Expression &y) { return x.same_as(y); }));
}

bool Expression::is_large() const {
  return node->n_written > 100;
}

/// `step(part, inner)` gives what a part becomes, and may ask `inner` the same of its arguments.
template <typename Step>
Expression Expression::transformed(const Step &step) const {
  std::map<const void *, Expression> known;
  const Transform inner = [&](const Expression &part) -> Expression {
    if (!part.is_large())
      return step(part, inner);
    const auto found = known.find(part.identity());
    return found != known.end() ? found->second : known.emplace(part.identity(), step(part, inner)).first->second;
  };
  return inner(*this);
}

namespace {

std::vector<Expression> arguments_of(const Expression &e) {
  std::vector<Expression> arguments;
  arguments.reserve(e.n_arguments());
  for (int i = 0; i < e.n_arguments(); ++i)
    arguments.push_back(e.argument(i));
  return arguments;
}

/// The derivative of an operation on other formulas, given theirs.
Expression chain_rule(const Expression &e, const Transform &slope_of) {
  using E = Expression;
  if (e.operation() == Operation::plugin) {
    Expression sum;
    for (int i = 0; i < e.n_arguments(); ++i)
      if (const Expression inner = slope_of(e.argument(i)); !inner.is(0)) {
        PluginCall partial = e.plugin_call();
        partial.by.push_back(i);
        sum = sum + E::call(partial, arguments_of(e)) * inner;
      }
    return sum;
  }
  const Expression &a = e.argument(0);
  if (e.operation() == Operation::select)
    return E::select(a, slope_of(e.argument(1)), slope_of(e.argument(2)));
  const Expression da = slope_of(a);
  if (e.operation() == Operation::function)
    return e.function().derivative(a) * da;
  if (e.operation() == Operation::signal) {
    GeneratedSignal slope = GeneratedSignal::of(e);
    ++slope.order;
    return slope.call(a, e.argument(1)) * da;
  }
  if (e.operation() == Operation::piecewise)
    return da.is(0) ? da : E::call(std::make_shared<Piecewise>(e.piecewise()->derivative()), a) * da;
  const Expression &b = e.argument(1);
  const Expression db = slope_of(b);
  switch (e.operation()) {
  case Operation::add: return da + db;
  case Operation::subtract: return da - db;
  case Operation::multiply: return da * b + a * db;
  case Operation::divide: return (da - e * db) / b;
  case Operation::atan2: return (da * b - a * db) / (a * a + b * b);
  case Operation::minimum: return E::select(E::binary(Operation::less, b, a), db, da);
  case Operation::maximum: return E::select(E::binary(Operation::less, a, b), db, da);
  case Operation::power: {
    // At a zero base the slope of a root is infinite. Newton's method does better with zero there.
    const Expression slope = b * power(a, b - 1);
    const bool finite = b.is_constant() && b.value() >= 1;
    return (finite ? slope : E::select(a, slope, E::binary(Operation::equal, b, 1))) * da +
           E::select(a, e * E::call("log", a) * db, 0);
  }
  default: return 0;
  }
}

} // namespace

Expression Expression::derivative(Variable variable, const Expression &step) const {
  return transformed([&](const Expression &e, const Transform &inner) -> Expression {
    if (!e.depends_on(variable.kind))
      return 0;
    if (e.operation() == Operation::variable)
      return e.variable() == variable ? 1 : 0;
    if (e.operation() != Operation::mean)
      return chain_rule(e, inner);
    const Expression here(variable);
    return e.depends_on(variable)
               ? (e.substitute(variable, here + step) - e.substitute(variable, here - step)) / (2 * step)
               : 0;
  });
}

Expression Expression::with_arguments(std::vector<Expression> parts) const {
  switch (operation()) {
  case Operation::constant:
  case Operation::variable: return *this;
  case Operation::select: return select(parts[0], parts[1], parts[2]);
  case Operation::function: return call(function().name, parts[0]);
  case Operation::piecewise: return call(piecewise(), parts[0]);
  case Operation::mean: return mean(std::move(parts));
  case Operation::signal: return signal(std::move(parts));
  case Operation::plugin: return call(plugin_call(), std::move(parts));
  default: return binary(operation(), parts[0], parts[1]);
  }
}

Expression Expression::substitute(const std::function<std::optional<Expression>(Variable)> &replacement) const {
  return transformed([&](const Expression &e, const Transform &inner) {
    if (e.operation() == Operation::variable)
      return replacement(e.variable()).value_or(e);
    std::vector<Expression> parts = e.node->arguments;
    // The time under a mean is that of integration, and stays.
    if (e.operation() == Operation::mean)
      parts[0] =
          parts[0].substitute([&](Variable v) { return v.kind == Variable::time ? std::nullopt : replacement(v); });
    else
      std::transform(parts.begin(), parts.end(), parts.begin(), std::cref(inner));
    return e.with_arguments(std::move(parts));
  });
}

Expression Expression::substitute(Variable variable, const Expression &replacement) const {
  return substitute([&](Variable v) { return v == variable ? std::optional(replacement) : std::nullopt; });
}

Expression operator+(const Expression &a, const Expression &b) {
  return Expression::binary(Operation::add, a, b);
}
Expression operator-(const Expression &a, const Expression &b) {
  return Expression::binary(Operation::subtract, a, b);
}
Expression operator*(const Expression &a, const Expression &b) {
  return Expression::binary(Operation::multiply, a, b);
}
Expression operator/(const Expression &a, const Expression &b) {
  return Expression::binary(Operation::divide, a, b);
}
Expression operator-(const Expression &a) {
  return Expression(-1) * a;
}

Expression power(const Expression &base, const Expression &exponent) {
  return Expression::binary(Operation::power, base, exponent);
}

bool any_depends_on(const std::vector<Expression> &expressions, unsigned kinds) {
  return std::any_of(expressions.begin(), expressions.end(), [&](const Expression &e) { return e.depends_on(kinds); });
}

void for_each_part(const Expression &whole, const std::function<void(const Expression &)> &visit) {
  std::set<const void *> seen;
  for (std::vector<Expression> open{whole}; !open.empty();) {
    const Expression part = std::move(open.back());
    open.pop_back();
    if (!seen.insert(part.identity()).second)
      continue;
    visit(part);
    for (int i = part.n_arguments() - 1; i >= 0; --i)
      open.push_back(part.argument(i));
  }
}

void for_each_summand(const Expression &sum, const std::function<void(const Expression &)> &visit) {
  const std::function<void(const Expression &, bool)> walk = [&](const Expression &e, bool negative) {
    if (e.operation() != Operation::add && e.operation() != Operation::subtract)
      return visit(negative ? -e : e);
    walk(e.argument(0), negative);
    walk(e.argument(1), negative != (e.operation() == Operation::subtract));
  };
  walk(sum, false);
}

Degrees degrees_in_fields(const Expression &e) {
  if (!e.depends_on(Variable::field))
    return {e.is(0) ? Degrees::none : 0, 0};
  const auto of = [&](int i) { return degrees_in_fields(e.argument(i)); };
  const auto is_fixed = [&](int i) { return !e.argument(i).depends_on(Variable::field); };
  const auto either = [](Degrees a, Degrees b) {
    return Degrees{std::min(a.lowest, b.lowest), std::max(a.highest, b.highest)};
  };
  const auto times = [](Degrees a, Degrees b) {
    return Degrees{a.lowest + b.lowest, std::min(a.highest + b.highest, Degrees::none)};
  };
  const Degrees other{0, Degrees::none};
  switch (e.operation()) {
  case Operation::variable: return {1, 1};
  case Operation::add:
  case Operation::subtract: return either(of(0), of(1));
  case Operation::multiply: return times(of(0), of(1));
  case Operation::divide: return is_fixed(1) ? of(0) : other;
  case Operation::power: {
    const Degrees base = e.argument(1).is(2) ? of(0) : other;
    return times(base, base);
  }
  case Operation::select: return is_fixed(0) ? either(of(1), of(2)) : other;
  default: return other;
  }
}

Expression without_fields(const Expression &e) {
  return e.substitute(
      [](Variable v) { return v.kind == Variable::field ? std::optional<Expression>(0) : std::nullopt; });
}

} // namespace dealrom
