#pragma once

#include "expression/plugin_call.h"

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace dealrom {

/// What an expression may depend on. `index` counts coordinates, parameters or fields from zero.
struct Variable {
  enum Kind : unsigned { coordinate = 1, region = 2, time = 4, parameter = 8, field = 16 };
  /// The coordinates after z are attributes, which some places have: a normal, say. This counts as a kind of theirs.
  static constexpr unsigned attribute = 32;
  static constexpr int max_attributes = 1000;
  static Variable attribute_number(int k) { return {coordinate, 3 + k}; }

  /// The kinds that say where in the mesh a value is taken, and the kinds that a weight may depend on.
  static constexpr unsigned place = coordinate | region;
  static constexpr unsigned instant = time | parameter;

  Kind kind = time;
  int index = 0;

  bool operator==(const Variable &other) const { return kind == other.kind && index == other.index; }
};

enum class Operation : std::uint8_t {
  constant,
  variable,
  add,
  subtract,
  multiply,
  divide,
  power,
  less,
  less_equal,
  equal,
  atan2,
  minimum,
  maximum,
  select,
  function,
  plugin,
  mean,
  piecewise,
  signal
};

class Expression;
struct Piecewise;

/// A function of one argument, with its derivative.
struct MathFunction {
  const char *name;
  double (*value)(double);
  Expression (*derivative)(const Expression &);
};

const std::vector<MathFunction> &math_functions();

/// The value of an operation on two numbers.
double apply(Operation operation, double a, double b);

/// An immutable formula. Copies are cheap, and constant parts are folded as it is built.
/// To evaluate one, compile it into an `Evaluator`.
class Expression {
public:
  Expression(double value = 0); // NOLINT(google-explicit-constructor): numbers mix freely with formulas
  explicit Expression(Variable variable);

  static Expression binary(Operation operation, const Expression &a, const Expression &b);
  /// `a` where `condition` is not zero, otherwise `b`. A NaN in the branch that is not taken does no harm.
  static Expression select(const Expression &condition, const Expression &a, const Expression &b);
  /// The `minimum` or `maximum` of some values, as a balanced tree. Among equal ones it is the first.
  static Expression extreme(Operation operation, std::vector<Expression> values);
  /// Calls one of `math_functions()`.
  static Expression call(const std::string &name, const Expression &argument);
  static Expression call(PluginCall function, std::vector<Expression> arguments);
  static Expression call(std::shared_ptr<const Piecewise> function, const Expression &argument);
  /// The arguments are a weight and then the four numbers of a time grid, or the two ends of one window, or nothing.
  /// time_mean.h builds them.
  static Expression mean(std::vector<Expression> arguments);
  /// Build one with `GeneratedSignal::call`.
  static Expression signal(std::vector<Expression> arguments);

  Operation operation() const;
  int n_arguments() const;
  const Expression &argument(int i) const;
  double value() const;                 ///< Of a constant.
  Variable variable() const;            ///< Of a variable.
  const MathFunction &function() const; ///< Of a function call.
  const PluginCall &plugin_call() const;
  const std::shared_ptr<const Piecewise> &piecewise() const;
  /// The same operation on other arguments.
  Expression with_arguments(std::vector<Expression> arguments) const;

  bool is_constant() const { return operation() == Operation::constant; }
  bool is(double number) const { return is_constant() && value() == number; }
  /// Whether any variable of the given kinds (a sum of `Variable::Kind`s) appears.
  bool depends_on(unsigned kinds) const;
  bool depends_on(Variable variable) const;
  /// Whether both are the same formula, operation by operation.
  bool same_as(const Expression &other) const;
  /// Equal for copies of one expression, and different otherwise.
  const void *identity() const { return node.get(); }

  /// A mean over time moves with the jumps inside it, so its derivative is a central difference with this `step`.
  Expression derivative(Variable variable, const Expression &step = 1e-6) const;
  /// Replaces each variable for which `replacement` has an answer.
  Expression substitute(const std::function<std::optional<Expression>(Variable)> &replacement) const;
  Expression substitute(Variable variable, const Expression &replacement) const;

  /// Text that reads back exactly with `stored_symbols`: parameters are p1, p2, … and fields u1, u2, …
  std::string text() const;
  /// The same with each long part written once. Those come first, each ends with ';', and they are called _s1, _s2, …
  std::string shared_text() const;

private:
  /// Whether a walk through it had better remember the parts that it has been through.
  bool is_large() const;
  template <typename Step>
  Expression transformed(const Step &step) const;
  struct Node;
  explicit Expression(Node &&content);
  std::shared_ptr<const Node> node;
};

Expression operator+(const Expression &a, const Expression &b);
Expression operator-(const Expression &a, const Expression &b);
Expression operator*(const Expression &a, const Expression &b);
Expression operator/(const Expression &a, const Expression &b);
Expression operator-(const Expression &a);
Expression power(const Expression &base, const Expression &exponent);

bool any_depends_on(const std::vector<Expression> &expressions, unsigned kinds);
/// Shows `visit` each distinct part of a formula, the whole before its arguments.
void for_each_part(const Expression &whole, const std::function<void(const Expression &)> &visit);
/// Shows `visit` each summand of a formula, with its sign.
void for_each_summand(const Expression &sum, const std::function<void(const Expression &)> &visit);

/// The least and the greatest degree of a polynomial in the fields, as it is written. Any other function of them has
/// the degrees 0 and `none`.
struct Degrees {
  static constexpr int none = 1000;
  int lowest = 0, highest = 0;
};
Degrees degrees_in_fields(const Expression &e);
inline bool is_affine_in_fields(const Expression &e) {
  return degrees_in_fields(e).highest <= 1;
}
/// The formula where all fields are zero.
Expression without_fields(const Expression &e);

} // namespace dealrom
