#include "expression/expression.h"

#include "core/plugins.h"
#include "core/text.h"
#include "expression/piecewise.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <stdexcept>

namespace dealrom {

struct Expression::Node {
  Operation operation = Operation::constant;
  std::vector<Expression> arguments;
  double value = 0;
  Variable variable = {};
  const MathFunction *function = nullptr;
  unsigned kinds = 0;
  PluginCall plugin = {};
  std::shared_ptr<const Piecewise> pieces = {};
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
  for (const Expression &argument : content.arguments)
    content.kinds |= argument.node->kinds;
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
  return std::any_of(node->arguments.begin(), node->arguments.end(),
                     [&](const Expression &a) { return a.depends_on(variable); });
}

bool Expression::same_as(const Expression &other) const {
  const Node &a = *node;
  const Node &b = *other.node;
  return &a == &b ||
         (a.operation == b.operation && a.kinds == b.kinds && a.value == b.value && a.variable == b.variable &&
          a.function == b.function && a.plugin == b.plugin && (!a.pieces || *a.pieces == *b.pieces) &&
          std::equal(a.arguments.begin(), a.arguments.end(), b.arguments.begin(),
                     [](const Expression &x, const Expression &y) { return x.same_as(y); }));
}

Expression Expression::derivative(Variable variable, const Expression &step) const {
  if (!depends_on(variable.kind))
    return 0;
  if (operation() == Operation::variable)
    return node->variable == variable ? 1 : 0;
  if (operation() == Operation::plugin) {
    Expression sum;
    for (int i = 0; i < n_arguments(); ++i)
      if (const Expression inner = argument(i).derivative(variable, step); !inner.is(0)) {
        PluginCall partial = plugin_call();
        partial.by.push_back(i);
        sum = sum + call(partial, node->arguments) * inner;
      }
    return sum;
  }
  if (operation() == Operation::mean) {
    const Expression here(variable);
    return depends_on(variable) ? (substitute(variable, here + step) - substitute(variable, here - step)) / (2 * step)
                                : 0;
  }
  const Expression &a = argument(0);
  if (operation() == Operation::select)
    return select(a, argument(1).derivative(variable, step), argument(2).derivative(variable, step));
  const Expression da = a.derivative(variable, step);
  if (operation() == Operation::function)
    return function().derivative(a) * da;
  if (operation() == Operation::piecewise)
    return da.is(0) ? da : call(std::make_shared<Piecewise>(piecewise()->derivative()), a) * da;
  const Expression &b = argument(1);
  const Expression db = b.derivative(variable, step);
  switch (operation()) {
  case Operation::add: return da + db;
  case Operation::subtract: return da - db;
  case Operation::multiply: return da * b + a * db;
  case Operation::divide: return (da - *this * db) / b;
  case Operation::atan2: return (da * b - a * db) / (a * a + b * b);
  case Operation::minimum: return select(binary(Operation::less, b, a), db, da);
  case Operation::maximum: return select(binary(Operation::less, a, b), db, da);
  case Operation::power: {
    // At a zero base the slope of a root is infinite. Newton's method does better with zero there.
    const Expression slope = b * power(a, b - 1);
    const bool finite = b.is_constant() && b.value() >= 1;
    return (finite ? slope : select(a, slope, binary(Operation::equal, b, 1))) * da +
           select(a, *this * call("log", a) * db, 0);
  }
  default: return 0;
  }
}

Expression Expression::with_arguments(std::vector<Expression> parts) const {
  switch (operation()) {
  case Operation::constant:
  case Operation::variable: return *this;
  case Operation::select: return select(parts[0], parts[1], parts[2]);
  case Operation::function: return call(function().name, parts[0]);
  case Operation::piecewise: return call(piecewise(), parts[0]);
  case Operation::mean: return mean(std::move(parts));
  case Operation::plugin: return call(plugin_call(), std::move(parts));
  default: return binary(operation(), parts[0], parts[1]);
  }
}

Expression Expression::substitute(const std::function<std::optional<Expression>(Variable)> &replacement) const {
  if (operation() == Operation::variable)
    return replacement(variable()).value_or(*this);
  std::vector<Expression> parts = node->arguments;
  // The time under a mean is that of integration, and stays.
  if (operation() == Operation::mean)
    parts[0] =
        parts[0].substitute([&](Variable v) { return v.kind == Variable::time ? std::nullopt : replacement(v); });
  else
    for (Expression &part : parts)
      part = part.substitute(replacement);
  return with_arguments(std::move(parts));
}

Expression Expression::substitute(Variable variable, const Expression &replacement) const {
  return substitute([&](Variable v) { return v == variable ? std::optional(replacement) : std::nullopt; });
}

std::string Expression::text() const {
  const auto infix = [&](const char *symbol) { return "(" + argument(0).text() + symbol + argument(1).text() + ")"; };
  switch (operation()) {
  case Operation::constant:
    if (!std::isfinite(value()))
      return std::isnan(value()) ? "(0/0)" : value() > 0 ? "(1/0)" : "(-1/0)";
    return std::signbit(value()) ? "(" + exact_text(value()) + ")" : exact_text(value());
  case Operation::variable:
    switch (variable().kind) {
    case Variable::coordinate:
      return depends_on(Variable::attribute) ? concat("_a", variable().index - 2)
                                             : std::string{"xyz"[variable().index]};
    case Variable::region: return "region";
    case Variable::time: return "t";
    default: return (variable().kind == Variable::field ? "u" : "p") + std::to_string(variable().index + 1);
    }
  case Operation::add: return infix("+");
  case Operation::subtract: return infix("-");
  case Operation::multiply: return infix("*");
  case Operation::divide: return infix("/");
  case Operation::power: return infix("^");
  case Operation::less: return infix("<");
  case Operation::less_equal: return infix("<=");
  case Operation::equal: return infix("==");
  case Operation::atan2: return "atan2" + infix(",");
  case Operation::minimum: return "min" + infix(",");
  case Operation::maximum: return "max" + infix(",");
  case Operation::select: return "(" + argument(0).text() + "?" + argument(1).text() + ":" + argument(2).text() + ")";
  case Operation::piecewise: {
    std::string result = concat("_pieces(", argument(0).text(), ",", piecewise()->degree());
    for (const double place : piecewise()->breaks)
      result += "," + Expression(place).text();
    for (const double factor : piecewise()->coefficients.reshaped())
      result += "," + Expression(factor).text();
    return result + ")";
  }
  case Operation::mean:
  case Operation::plugin: {
    std::vector<std::string> parts;
    for (const Expression &part : node->arguments)
      parts.push_back(part.text());
    return operation() == Operation::mean ? "_mean(" + join(parts, ",") + ")" : plugin_call().text(join(parts, ","));
  }
  default: return function().name + ("(" + argument(0).text() + ")");
  }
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
