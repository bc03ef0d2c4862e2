#include "expression/antiderivative.h"

#include "expression/enclosure.h"
#include "expression/evaluator.h"
#include "expression/piecewise.h"

#include <Eigen/LU>
#include <cmath>
#include <set>

namespace dealrom {

namespace {

using Found = std::optional<Expression>;

Expression replaced(const Expression &whole, const Expression &part, const Expression &replacement) {
  if (whole.same_as(part))
    return replacement;
  std::vector<Expression> arguments(whole.n_arguments());
  for (int i = 0; i < whole.n_arguments(); ++i)
    arguments[i] = replaced(whole.argument(i), part, replacement);
  return whole.with_arguments(std::move(arguments));
}

/// Approximates a function of x by polynomials, on pieces that interval arithmetic and a comparison at other points
/// show to be short enough.
class Tabulator {
public:
  explicit Tabulator(const Expression &function) : intervals(function), evaluator({function}) {
    evaluator.set(0, nullptr);
    for (Index k = 0; k < points.size(); ++k)
      points[k] = (1 - std::cos(M_PI * static_cast<double>(k + 1) / static_cast<double>(points.size() + 1))) / 2;
    for (Index p = 0; p < n; ++p)
      powers.col(p) = points.array().pow(static_cast<double>(p));
    fit = Matrix(powers(Eigen::seqN(0, n, 2), Eigen::all)).inverse();
    for (int k = -10; k <= 40; k += 2)
      starts.insert({-std::ldexp(1.0, k), 0, std::ldexp(1.0, k)});
    for_each_part(function, [&](const Expression &part) {
      if (part.operation() == Operation::piecewise && part.argument(0).operation() == Operation::variable)
        starts.insert(part.piecewise()->breaks.begin(), part.piecewise()->breaks.end());
    });
  }

  std::optional<Piecewise> run() {
    const Vector unknown = Vector::Constant(n, std::numeric_limits<double>::quiet_NaN());
    result.coefficients = unknown;
    for (auto from = starts.begin(), to = std::next(from); to != starts.end(); ++from, ++to)
      divide(*from, *to);
    result.breaks.push_back(*starts.rbegin());
    append_columns(result.coefficients, unknown);
    return is_full() ? std::nullopt : std::optional(result);
  }

private:
  static constexpr Index n = 8;
  bool is_full() const { return result.breaks.size() > starts.size() + 4000; }

  void divide(double from, double to) {
    // Far out, a formula such as exp(a/x) - 1 is itself less accurate.
    const double accuracy = 1e-10 * std::max(1.0, std::abs(from) / 1e4);
    constexpr double nothing = 1e-40;
    if (is_full())
      return;
    Places places = Places::Zero(points.size(), 2);
    places.col(0) = from + (to - from) * points.array();
    Vector values(points.size());
    evaluator.evaluate(places, values);
    Vector factors = fit * Vector(values(Eigen::seqN(0, n, 2)));
    intervals.lower[0] = from + 1e-12 * (to - from);
    intervals.upper[0] = to - 1e-12 * (to - from);
    const Enclosure range = intervals.enclose(nullptr);
    const bool is_least = to - from < 1e-9 * (std::abs(from) + std::abs(to) + 1e-3);
    const bool fits = range.rough() == 0 && values.allFinite() &&
                      (powers * factors - values).cwiseAbs().maxCoeff() <= accuracy * values.cwiseAbs().maxCoeff();
    if (std::max(-range.lower, range.upper) < nothing)
      factors.setZero();
    else if (is_least && !fits)
      factors = values[n - 1] * Vector::Unit(n, 0);
    else if (!fits && values.array().isFinite().any()) {
      divide(from, (from + to) / 2);
      divide((from + to) / 2, to);
      return;
    }
    for (Index p = 1; p < n; ++p)
      factors.tail(n - p) /= to - from;
    result.breaks.push_back(from);
    append_columns(result.coefficients, factors);
  }

  IntervalEvaluator intervals;
  Evaluator evaluator;
  /// In the unit interval. Every other one is interpolated at, and those between check the result.
  Vector points{2 * n - 1};
  Matrix powers{2 * n - 1, n}, fit;
  std::set<double> starts;
  Piecewise result;
};

class Integrator {
public:
  explicit Integrator(Variable variable) : variable(variable), u(variable) {}

  Found integrate(const Expression &e) {
    constexpr int max_calls = 2000;
    if (++n_calls > max_calls)
      return std::nullopt;
    if (const int degree = degree_of(e); degree <= max_degree)
      return of_polynomial(e, degree);
    for (const auto rule : {&Integrator::by_linearity, &Integrator::of_known, &Integrator::between_switches,
                            &Integrator::by_table, &Integrator::multiplied_out})
      if (Found result = (this->*rule)(e))
        return result;
    return std::nullopt;
  }

private:
  static constexpr int max_degree = 8;
  static constexpr int no_degree = 100;

  bool is_fixed(const Expression &e) const { return !e.depends_on(variable); }
  Expression at(const Expression &e, const Expression &place) const { return e.substitute(variable, place); }

  int degree_of(const Expression &e) const {
    if (is_fixed(e))
      return 0;
    const auto of = [&](int i) { return degree_of(e.argument(i)); };
    switch (e.operation()) {
    case Operation::variable: return 1;
    case Operation::add:
    case Operation::subtract: return std::max(of(0), of(1));
    case Operation::multiply: return std::min(of(0) + of(1), no_degree);
    case Operation::divide: return is_fixed(e.argument(1)) ? of(0) : no_degree;
    case Operation::power:
      for (int p = 2; p <= max_degree; ++p)
        if (e.argument(1).is(p))
          return std::min(p * of(0), no_degree);
      return no_degree;
    default: return no_degree;
    }
  }

  /// Gauss's rule from 0 is exact, and keeps the form in which the polynomial is written.
  Expression of_polynomial(const Expression &e, int degree) const {
    Expression mean;
    for (const auto &[point, weight] : gauss_rule(degree / 2 + 1))
      mean = mean + weight * at(e, point * u);
    return mean * u;
  }

  Found by_linearity(const Expression &e) {
    const Operation operation = e.operation();
    std::vector<int> parts;
    if (operation == Operation::add || operation == Operation::subtract)
      parts = {0, 1};
    else if (operation == Operation::select && is_fixed(e.argument(0)))
      parts = {1, 2};
    else if ((operation == Operation::multiply || operation == Operation::divide) && is_fixed(e.argument(1)))
      parts = {0};
    else if (operation == Operation::multiply && is_fixed(e.argument(0)))
      parts = {1};
    else if (operation == Operation::divide && is_fixed(e.argument(0)) && !e.argument(0).is(1))
      return integrate(e.argument(0) * (1 / e.argument(1)));
    else
      return std::nullopt;
    std::vector<Expression> arguments(e.n_arguments());
    for (int i = 0; i < e.n_arguments(); ++i) {
      const Found part = std::count(parts.begin(), parts.end(), i) > 0 ? integrate(e.argument(i)) : e.argument(i);
      if (!part)
        return std::nullopt;
      arguments[i] = *part;
    }
    return e.with_arguments(arguments);
  }

  /// `inner` is affine, and `outer` is the antiderivative in it. Its slope may be zero at some samples.
  Expression chained(const Expression &e, const Expression &inner, const Expression &outer) const {
    const Expression slope = inner.derivative(variable);
    return Expression::select(slope, outer / slope, at(e, u / 2) * u);
  }

  Found of_known(const Expression &e) {
    const Operation operation = e.operation();
    const Expression &a = e.argument(operation == Operation::divide ? 1 : 0);
    const std::string name = operation == Operation::function ? e.function().name : "";
    if (name == "exp" && degree_of(a) == 2) {
      const Expression slope = a.derivative(variable);
      const Expression steepness = -0.5 * slope.derivative(variable);
      const Expression centre = at(slope, 0) / (2 * steepness);
      const Expression root = Expression::call("sqrt", steepness);
      if (!steepness.is_constant() || steepness.value() > 0)
        return std::sqrt(M_PI) / 2 * at(e, centre) / root * Expression::call("erf", root * (u - centre));
    }
    if (degree_of(a) != 1)
      return std::nullopt;
    if (operation == Operation::piecewise)
      return chained(e, a, Expression::call(std::make_shared<Piecewise>(e.piecewise()->antiderivative()), a));
    if (name == "exp" || name == "sin" || name == "cos")
      return chained(e, a, name == "exp" ? e : -e.function().derivative(a));
    const Expression logarithm = Expression::call("log", Expression::call("abs", a));
    if (operation == Operation::divide && e.argument(0).is(1))
      return chained(e, a, logarithm);
    if (operation != Operation::power || !is_fixed(e.argument(1)))
      return std::nullopt;
    const Expression raised = e.argument(1) + 1;
    return chained(e, a, Expression::select(raised, power(a, raised) / raised, logarithm));
  }

  /// Splits the formula where the first comparison of affine functions switches.
  Found between_switches(const Expression &e) {
    Found part;
    Expression gap;
    std::array<Expression, 2> sides; // Where the gap is negative, and elsewhere.
    for_each_part(e, [&](const Expression &one) {
      const Operation operation = one.operation();
      const std::string name = operation == Operation::function ? one.function().name : "";
      const bool compares = operation == Operation::less || operation == Operation::less_equal;
      const bool chooses = operation == Operation::minimum || operation == Operation::maximum;
      if (part || !(compares || chooses || name == "abs" || name == "sign"))
        return;
      gap = name.empty() ? one.argument(0) - one.argument(1) : one.argument(0);
      if (degree_of(gap) != 1)
        return;
      part = one;
      const int first = operation == Operation::maximum ? 1 : 0;
      sides = compares        ? std::array<Expression, 2>{1, 0}
              : chooses       ? std::array{one.argument(first), one.argument(1 - first)}
              : name == "abs" ? std::array{-gap, gap}
                              : std::array<Expression, 2>{-1, 1};
    });
    if (!part)
      return std::nullopt;
    const Expression slope = gap.derivative(variable);
    const Expression place = Expression::select(slope, -at(gap, 0) / slope, 0);
    for (Expression &side : sides) {
      const Found integral = integrate(replaced(e, *part, side));
      if (!integral)
        return std::nullopt;
      side = *integral - at(*integral, place);
    }
    return Expression::select(Expression::binary(Operation::less, gap, 0), sides[0], sides[1]);
  }

  Found by_table(const Expression &e) {
    const Expression x(Variable{Variable::coordinate, 0});
    Found first_affine;
    for_each_part(
        e, [&](const Expression &part) { first_affine = !first_affine && degree_of(part) == 1 ? part : first_affine; });
    for (const Expression &inner : {u, first_affine.value_or(u)}) {

      // No file has a parameter of this number, so it stands for `inner` alone.
      const Variable mark{Variable::parameter, -1};
      const Expression outer = replaced(e, inner, Expression(mark));
      bool alone = true;
      for_each_part(outer, [&](const Expression &part) {
        alone = alone && !(part.operation() == Operation::variable && !(part.variable() == mark));
      });
      if (const std::optional<Piecewise> table = alone ? Tabulator(outer.substitute(mark, x)).run() : std::nullopt)
        return chained(e, inner, Expression::call(std::make_shared<Piecewise>(table->antiderivative()), inner));
    }
    return std::nullopt;
  }

  /// Brings a sum, or a fixed factor, out of a product.
  Found multiplied_out(const Expression &e) {
    const Operation operation = e.operation();
    for (int side = 0; side < (operation == Operation::multiply ? 2 : operation == Operation::divide ? 1 : 0); ++side) {
      const Expression &part = e.argument(side);
      const auto with = [&](int i) { return Expression::binary(operation, part.argument(i), e.argument(1 - side)); };
      const Operation inner = part.operation();
      if (inner == Operation::add || inner == Operation::subtract)
        return integrate(part.with_arguments({with(0), with(1)}));
      if (inner == Operation::select && is_fixed(part.argument(0)))
        return integrate(part.with_arguments({part.argument(0), with(1), with(2)}));
      if ((inner == Operation::multiply || inner == Operation::divide) && is_fixed(part.argument(1)))
        return integrate(part.with_arguments({with(0), part.argument(1)}));
      if (inner == Operation::multiply && is_fixed(part.argument(0)))
        return integrate(part.argument(0) * with(1));
    }
    return std::nullopt;
  }

  const Variable variable;
  const Expression u;
  int n_calls = 0;
};

} // namespace

std::optional<Expression> antiderivative(const Expression &formula, Variable variable) {
  return Integrator(variable).integrate(formula);
}

} // namespace dealrom
