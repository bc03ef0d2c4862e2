#include "expression/enclosure.h"

#include "expression/generated_signal.h"
#include "expression/piecewise.h"

#include <algorithm>
#include <cmath>
#include <string_view>

namespace dealrom {
namespace {

/// Below this argument an exponential is lost in the rounding of its peak.
constexpr double negligible_exponent = -36;

bool is_point(const Enclosure &a) {
  return a.lower == a.upper;
}

bool is_zero(const Enclosure &a) {
  return a.lower == 0 && a.upper == 0;
}

/// The range of some values of a function of `a` and `b`, with their roughness.
Enclosure hull(std::initializer_list<double> values, const Enclosure &a, const Enclosure &b = {}) {
  Enclosure result{std::min(values), std::max(values), a.jumps | b.jumps, a.sharp | b.sharp};
  if (std::any_of(values.begin(), values.end(), [](double value) { return std::isnan(value); })) {
    result.lower = -infinity;
    result.upper = infinity;
  }
  return result;
}

Enclosure sharp_if(bool condition, unsigned axes, Enclosure result) {
  result.sharp |= condition ? axes : 0;
  return result;
}

/// Whether a root, a logarithm or an inverse of it is steep: its size changes by more than a factor of two.
bool nears_zero(const Enclosure &a) {
  return !is_point(a) && !(a.lower > a.upper / 2) && !(a.upper < a.lower / 2);
}

Enclosure magnitude(const Enclosure &a) {
  return hull({a.lower < 0 && a.upper > 0 ? 0 : std::abs(a.lower), std::abs(a.lower), std::abs(a.upper)}, a);
}

Enclosure product(const Enclosure &a, const Enclosure &b) {
  if (is_zero(a) || is_zero(b))
    return {};
  return hull({a.lower * b.lower, a.lower * b.upper, a.upper * b.lower, a.upper * b.upper}, a, b);
}

Enclosure quotient(const Enclosure &a, const Enclosure &b, unsigned axes) {
  if (is_zero(a))
    return {};
  if (b.lower <= 0 && b.upper >= 0)
    return sharp_if(true, axes, hull({-infinity, infinity}, a, b));
  return sharp_if(nears_zero(b), axes,
                  hull({a.lower / b.lower, a.lower / b.upper, a.upper / b.lower, a.upper / b.upper}, a, b));
}

Enclosure exponential(const Enclosure &a, unsigned axes) {
  if (a.upper < negligible_exponent)
    return {std::exp(a.lower), std::exp(a.upper)};
  return sharp_if(a.upper - a.lower > 1, axes, hull({std::exp(a.lower), std::exp(a.upper)}, a));
}

Enclosure raised(const Enclosure &a, const Enclosure &b, unsigned axes) {
  if (!is_point(b))
    return exponential(product(b, hull({std::log(a.lower), std::log(a.upper)}, a)), axes);
  const double n = b.lower;
  const bool whole = n == std::round(n);
  Enclosure base = whole && std::fmod(n, 2) == 0 ? magnitude(a) : a;
  base.lower = whole ? base.lower : std::max(base.lower, 0.0);
  if (n < 0 && base.lower < 0 && base.upper > 0)
    return sharp_if(true, axes, hull({-infinity, infinity}, a));
  return sharp_if((!whole || n < 0) && nears_zero(base), axes,
                  hull({std::pow(base.lower, n), std::pow(base.upper, n)}, a));
}

/// A sine or a cosine, which is 1 at `peak`.
Enclosure wave(const Enclosure &a, double (*function)(double), double peak, unsigned axes) {
  const auto reaches = [&](double phase) {
    return std::ceil((a.lower - phase) / (2 * M_PI)) <= std::floor((a.upper - phase) / (2 * M_PI));
  };
  const double first = std::isfinite(a.lower) ? function(a.lower) : 0;
  const double last = std::isfinite(a.upper) ? function(a.upper) : 0;
  return sharp_if(a.upper - a.lower > M_PI / 2, axes,
                  hull({first, last, reaches(peak) ? 1 : first, reaches(peak + M_PI) ? -1 : first}, a));
}

Enclosure called(const MathFunction &function, const Enclosure &a, unsigned axes) {
  if (is_point(a))
    return {function.value(a.lower), function.value(a.lower)};
  const std::string_view name = function.name;
  const double width = a.upper - a.lower;
  if (name == "exp")
    return exponential(a, axes);
  if (name == "sin" || name == "cos")
    return wave(a, function.value, name == "sin" ? M_PI / 2 : 0, axes);
  if (name == "abs")
    return sharp_if(a.lower < 0 && a.upper > 0, axes, magnitude(a));
  if (name == "tan" && (width >= M_PI || std::tan(a.lower) > std::tan(a.upper)))
    return sharp_if(true, axes, hull({-infinity, infinity}, a));

  // The others are monotone.
  Enclosure x = name == "cosh" ? magnitude(a) : a;
  const bool root_or_logarithm = name == "sqrt" || name.substr(0, 3) == "log";
  x.lower = root_or_logarithm ? std::max(x.lower, 0.0) : x.lower;
  Enclosure result = hull({function.value(x.lower), function.value(x.upper)}, a);
  if (is_point(result))
    return {result.lower, result.upper};
  if (name == "sign" || name == "rint" || name == "int" || name == "ceil" || name == "floor") {
    result.jumps |= axes;
    return result;
  }
  const double gentle_width = name == "atan" || name == "asinh" ? std::max(1.0, magnitude(a).lower) : 1;
  return sharp_if(root_or_logarithm ? nears_zero(x) : width > gentle_width, axes, result);
}

/// Exact up to the first degree, which is that of a table and its slope.
Enclosure looked_up(const Piecewise &function, const Enclosure &a, unsigned axes) {
  if (is_point(a))
    return {function(a.lower), function(a.lower)};
  Enclosure result = hull({function(a.lower)}, a);
  const Index first = function.piece_of(a.lower);
  Index piece = first;
  for (; piece < count(function.breaks) && function.breaks[piece] < a.upper; ++piece)
    result = hull({result.lower, result.upper, function.on_piece(piece + 1, function.breaks[piece])}, a);
  result = hull({result.lower, result.upper, function.on_piece(piece, a.upper)}, a);
  if (is_point(result))
    return {result.lower, result.upper};
  (function.degree() == 0 ? result.jumps : result.sharp) |= piece > first ? axes : 0;
  return result;
}

Enclosure generated(const GeneratedSignal &signal, const Enclosure &time, double code) {
  const double middle = signal((time.lower + time.upper) / 2, code);
  if (is_point(time))
    return {middle, middle};
  if (signal.order > 0)
    return {-signal.steepest(), signal.steepest()};
  const double reach = signal.steepest() * (time.upper - time.lower) / 2;
  return {std::max(middle - reach, signal.lower), std::min(middle + reach, signal.upper)};
}

Enclosure compared(Operation operation, const Enclosure &a, const Enclosure &b, unsigned axes) {
  const double always = apply(operation, a.upper, b.lower);
  if (operation != Operation::equal)
    return always == apply(operation, a.lower, b.upper) ? Enclosure{always, always} : Enclosure{0, 1, axes};
  if (is_point(a) && is_point(b))
    return {always, always};
  // Values that vary without jumps are equal only on a set without volume.
  const unsigned jumps = a.jumps | b.jumps;
  return jumps == 0 || a.upper < b.lower || b.upper < a.lower ? Enclosure{} : Enclosure{0, 1, jumps};
}

Enclosure chosen(const Enclosure &condition, const Enclosure &a, const Enclosure &b) {
  if (is_zero(condition))
    return b;
  if (condition.jumps == 0 || condition.lower > 0 || condition.upper < 0)
    return a;
  Enclosure result = hull({a.lower, a.upper, b.lower, b.upper}, a, b);
  result.jumps |= is_point(result) ? 0 : condition.jumps;
  return result;
}

Enclosure extreme(Operation operation, const Enclosure &a, const Enclosure &b, unsigned axes) {
  const bool least = operation == Operation::minimum;
  const Enclosure takes_second = compared(Operation::less, least ? b : a, least ? a : b, axes);
  Enclosure result = chosen(takes_second, b, a);
  if (!is_point(takes_second)) {
    result.lower = apply(operation, a.lower, b.lower);
    result.upper = apply(operation, a.upper, b.upper);
  }
  return result;
}

Enclosure angle(const Enclosure &y, const Enclosure &x, unsigned axes) {
  if (x.lower <= 0 && y.lower < 0 && y.upper >= 0)
    return {-M_PI, M_PI, axes};
  return hull({std::atan2(y.lower, x.lower), std::atan2(y.lower, x.upper), std::atan2(y.upper, x.lower),
               std::atan2(y.upper, x.upper)},
              x, y);
}

} // namespace

IntervalEvaluator::IntervalEvaluator(const Expression &expression) {
  std::map<const void *, int> known;
  compile(expression, known);
  values.resize(nodes.size());
}

int IntervalEvaluator::compile(const Expression &expression, std::map<const void *, int> &known) {
  if (const auto found = known.find(expression.identity()); found != known.end())
    return found->second;
  Node node;
  node.expression = expression;
  node.operation = expression.operation();
  node.is_square = node.operation == Operation::multiply && expression.argument(0).same_as(expression.argument(1));
  for (int i = 0; i < expression.n_arguments(); ++i) {
    node.arguments.push_back(compile(expression.argument(i), known));
    node.axes |= nodes[node.arguments.back()].axes;
  }
  if (node.operation == Operation::variable && expression.depends_on(Variable::coordinate | Variable::time) &&
      !expression.depends_on(Variable::attribute))
    node.axes = 1U << (expression.depends_on(Variable::time) ? time_axis : expression.variable().index);
  nodes.push_back(std::move(node));
  return known[expression.identity()] = count(nodes) - 1;
}

Enclosure IntervalEvaluator::enclose(const double *parameters) {
  for (int i = 0; i < count(nodes); ++i)
    values[i] = evaluate(nodes[i], parameters);
  return values.back();
}

/// A plugin's function can only be sampled.
Enclosure IntervalEvaluator::call_plugin(const Node &node) const {
  Enclosure flags;
  const auto at = [&](double fraction) {
    std::array<double, PluginCall::max_arguments> arguments{};
    for (int i = 0; i < count(node.arguments); ++i) {
      const Enclosure &a = values[node.arguments[i]];
      arguments[i] = a.lower + fraction * (a.upper - a.lower);
      flags = hull({0}, flags, a);
    }
    return node.expression.plugin_call()(arguments.data());
  };
  const std::array<double, 3> samples{at(0), at(0.5), at(1)};
  return hull({samples[0], samples[1], samples[2]}, flags);
}

Enclosure IntervalEvaluator::evaluate(const Node &node, const double *parameters) const {
  const auto point = [](double value) { return Enclosure{value, value}; };
  if (node.operation == Operation::constant)
    return point(node.expression.value());
  if (node.operation == Operation::variable) {
    const Variable variable = node.expression.variable();
    if (node.expression.depends_on(Variable::attribute))
      return {-infinity, infinity};
    if (node.axes == 0)
      return point(variable.kind == Variable::parameter ? parameters[variable.index] : region);
    const int axis = variable.kind == Variable::time ? time_axis : variable.index;
    return {lower[axis], upper[axis]};
  }
  if (node.operation == Operation::plugin)
    return call_plugin(node);
  const Enclosure &a = values[node.arguments.front()];
  const Enclosure &b = values[node.arguments.back()];
  switch (node.operation) {
  case Operation::add: return hull({a.lower + b.lower, a.upper + b.upper}, a, b);
  case Operation::subtract: return hull({a.lower - b.upper, a.upper - b.lower}, a, b);
  case Operation::multiply: return node.is_square ? product(magnitude(a), magnitude(a)) : product(a, b);
  case Operation::divide: return quotient(a, b, nodes[node.arguments.back()].axes);
  case Operation::power: return raised(a, b, node.axes);
  case Operation::atan2: return angle(a, b, node.axes);
  case Operation::minimum:
  case Operation::maximum: return extreme(node.operation, a, b, node.axes);
  case Operation::select: return chosen(a, values[node.arguments[1]], b);
  case Operation::function: return called(node.expression.function(), a, node.axes);
  case Operation::piecewise: return looked_up(*node.expression.piecewise(), a, node.axes);
  case Operation::mean: return a;
  case Operation::signal: return generated(GeneratedSignal::of(node.expression), a, values[node.arguments[1]].lower);
  default: return compared(node.operation, a, b, node.axes);
  }
}

void Bisection::halve(const Box &box, unsigned axes) {
  const std::size_t first = next.size();
  next.push_back(box);
  for (unsigned axis = 0; axis < 3; ++axis)
    for (std::size_t i = first, end = next.size(); i < end && (axes >> axis) % 2 == 1; ++i) {
      next[i].width[axis] /= 2;
      next.push_back(next[i]);
      next.back().lower[axis] += next[i].width[axis];
    }
}

const std::vector<std::array<double, 2>> &gauss_rule(int n_points) {
  static const auto rules = [] {
    std::array<std::vector<std::array<double, 2>>, 6> table;
    for (unsigned n = 1; n < table.size(); ++n)
      for (unsigned i = 0; i < n; ++i) {
        // Newton's method on the Legendre polynomial.
        double x = -std::cos(M_PI * (i + 0.75) / (n + 0.5));
        double slope = 0;
        for (int pass = 0; pass < 8; ++pass) {
          slope = n * (x * std::legendre(n, x) - std::legendre(n - 1, x)) / (x * x - 1);
          x -= std::legendre(n, x) / slope;
        }
        table[n].push_back({(1 + x) / 2, 1 / ((1 - x * x) * slope * slope)});
      }
    return table;
  }();
  return rules.at(n_points);
}

} // namespace dealrom
