#include "expression/expression_parser.h"

#include "core/plugins.h"
#include "core/text.h"
#include "expression/gradient.h"
#include "expression/macros.h"
#include "expression/stored_calls.h"

#include <dealrom/core/errors.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>
#include <limits>

namespace dealrom {
namespace {

using E = Expression;
using Arguments = std::vector<Expression>;

constexpr int max_depth = 1000;

E less(const E &a, const E &b) {
  return E::binary(Operation::less, a, b);
}
E equal(const E &a, const E &b) {
  return E::binary(Operation::equal, a, b);
}
E truth(const E &a) {
  return E::select(a, 1, 0);
}
/// Whether its form shows that a formula has only whole values.
bool is_whole(const E &a) {
  switch (a.operation()) {
  case Operation::constant: return a.value() == std::round(a.value());
  case Operation::variable: return a.variable().kind == Variable::region;
  case Operation::less:
  case Operation::less_equal:
  case Operation::equal: return true;
  case Operation::add:
  case Operation::subtract:
  case Operation::multiply:
  case Operation::minimum:
  case Operation::maximum: return is_whole(a.argument(0)) && is_whole(a.argument(1));
  case Operation::select: return is_whole(a.argument(1)) && is_whole(a.argument(2));
  case Operation::function: {
    const std::string name = a.function().name;
    return name == "sign" || name == "rint" || name == "int" || name == "ceil" || name == "floor";
  }
  default: return false;
  }
}

bool is_word_character(char c) {
  return std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_';
}

} // namespace

/// Recursive descent, with one function for each level of precedence.
class ExpressionParser {
public:
  ExpressionParser(const std::string &text, const Symbols &symbols) : text(text), symbols(symbols) {}

  Findings findings;

  E whole() {
    E result = conditional();
    while (symbols.is_stored && accept(";")) {
      shared_parts.push_back(result);
      result = conditional();
    }
    if (accept(","))
      fail("a comma stands outside a function call. Write decimals with a point, and separate components with ';'", 1);
    if (position < text.size())
      fail(is_word_character(text[position]) || text[position] == '('
               ? "an operator is missing. Write products with '*', as in 2*x"
           : text[position] == '=' ? "'=' is no operator. Compare with '=='"
                                   : concat("'", text[position], "' is not expected here"));
    return result;
  }

private:
  [[noreturn]] void fail(const std::string &cause, std::size_t back = 0) const {
    const std::size_t place = position - back;
    const std::size_t first = place > 60 ? place - 60 : 0;
    throw InputError(concat(cause, cause.back() == '.' ? "" : ".", "\n    ", text.substr(first, 100), "\n    ",
                            std::string(place - first, ' '), "^"));
  }

  bool accept(const char *token) {
    position = std::min(text.find_first_not_of(" \t", position), text.size());
    const std::size_t length = std::strlen(token);
    if (text.compare(position, length, token) != 0)
      return false;
    position += length;
    return true;
  }

  void expect(const char *token) {
    if (!accept(token))
      fail(concat("'", token, "' is missing"));
  }

  /// deal.II rounds the conditions of its own `if`, `|` and `&`, where muParser's operators and ours do not.
  const E &unrounded(const E &condition, const char *owner) {
    if (!is_whole(condition) && !(condition.is_constant() && std::abs(condition.value()) >= 0.5))
      findings.warnings.push_back(concat("a condition of '", owner,
                                         "' is a number, and holds wherever that is not 0. deal.II would round it "
                                         "first. Write a comparison, such as 'c != 0' or 'c > 0.5'."));
    return condition;
  }

  E equality(const E &a, const E &b) {
    for (const auto &[one, other] : {std::pair{&a, &b}, {&b, &a}})
      if (other->is_constant() && one->same_as(symbols.values.at("region")))
        findings.regions.insert(other->value());
    return equal(a, b);
  }

  E conditional() {
    E condition = disjunction();
    if (!accept("?"))
      return condition;
    descend();
    const E a = conditional();
    expect(":");
    const E b = conditional();
    --depth;
    return E::select(condition, a, b);
  }

  E disjunction() {
    for (E a = conjunction();;)
      if (accept("||"))
        a = E::select(a, 1, truth(conjunction()));
      else if (accept("|"))
        a = E::select(unrounded(a, "|"), 1, truth(unrounded(conjunction(), "|")));
      else
        return a;
  }

  E conjunction() {
    for (E a = comparison();;)
      if (accept("&&"))
        a = E::select(a, truth(comparison()), 0);
      else if (accept("&"))
        a = E::select(unrounded(a, "&"), truth(unrounded(comparison(), "&")), 0);
      else
        return a;
  }

  E comparison() {
    for (E a = additive();;)
      if (accept("<="))
        a = E::binary(Operation::less_equal, a, additive());
      else if (accept(">="))
        a = E::binary(Operation::less_equal, additive(), a);
      else if (accept("<"))
        a = less(a, additive());
      else if (accept(">"))
        a = less(additive(), a);
      else if (accept("=="))
        a = equality(a, additive());
      else if (accept("!="))
        a = 1 - equality(a, additive());
      else
        return a;
  }

  E additive() {
    for (E a = product();;)
      if (accept("+"))
        a = a + product();
      else if (accept("-"))
        a = a - product();
      else
        return a;
  }

  E product() {
    for (E a = signed_power();;)
      if (accept("*"))
        a = a * signed_power();
      else if (accept("/"))
        a = a / signed_power();
      else
        return a;
  }

  E signed_power() {
    descend();
    E result;
    if (accept("-"))
      result = -signed_power();
    else if (accept("+"))
      result = signed_power();
    else {
      result = primary();
      if (accept("^") || accept("**"))
        result = power(result, signed_power());
    }
    --depth;
    return result;
  }

  void descend() {
    if (++depth > max_depth)
      fail(concat("the expression is nested more than ", max_depth, " levels deep"));
  }

  E primary() {
    if (accept("(")) {
      E inner = conditional();
      if (accept(","))
        fail("a comma stands outside a function call. Write decimals with a point", 1);
      expect(")");
      return inner;
    }
    if (position == text.size())
      fail("the expression ends too early");
    if (std::isdigit(static_cast<unsigned char>(text[position])) != 0 || text[position] == '.')
      return number();
    const std::size_t start = position;
    while (position < text.size() && is_word_character(text[position]))
      ++position;
    if (position == start)
      fail("a number, a name or '(' is missing");
    const std::string name = text.substr(start, position - start);
    if (const auto found = symbols.values.find(name); found != symbols.values.end())
      return found->second;
    if (const std::optional<E> numbered = symbols.is_stored ? stored_name(name) : std::nullopt)
      return *numbered;
    const bool called = accept("(");
    if (called && symbols.is_stored && name[0] == '_' && !is_function(name))
      return stored_call(name);
    const bool callable = symbols.families.count(name) + symbols.tables.count(name) > 0 || is_function(name);
    if (called && !callable && symbols.directions.first > 0 && (name == "grad" || name == "normal"))
      return name == "grad" ? gradient() : E(Variable::attribute_number(axis("normal(x)")));
    if (called && callable)
      return call(name, start);
    if (const E *offered = called || callable ? nullptr : accept_offered(start))
      return *offered;
    position = start;
    if (callable)
      fail(concat("'", name, "' needs an argument, as in ", name, "(1)"));
    std::vector<std::string> known = called ? function_names() : std::vector<std::string>();
    for (const auto &family : symbols.families)
      known.push_back(family.first);
    for (const auto &table : symbols.tables)
      known.push_back(table.first);
    if (called && symbols.directions.first > 0)
      known.insert(known.end(), {"grad", "normal"});
    if (!called)
      for (const auto *names : {&symbols.values, &symbols.offered})
        for (const auto &value : *names)
          if (value.first[0] != '_' && value.first != "Pi")
            known.push_back(value.first);
    fail(concat("unknown ", called ? "function" : "name", " '", name, "'. ", suggest(name, known)));
  }

  /// An attribute, or a part of `Expression::shared_text`.
  std::optional<E> stored_name(const std::string &name) const {
    int number = 0;
    const char *end = name.data() + name.size();
    if (name.size() < 3 || name[0] != '_' || std::from_chars(name.data() + 2, end, number).ptr != end || number < 1)
      return std::nullopt;
    if (name[1] == 'a' && number <= Variable::max_attributes)
      return E(Variable::attribute_number(number - 1));
    return name[1] == 's' && number <= count(shared_parts) ? std::optional(shared_parts[number - 1]) : std::nullopt;
  }

  /// The longest such name that begins at `start`. It may hold signs, as Set-1 does, which is then no difference.
  const E *accept_offered(std::size_t start) {
    const E *found = nullptr;
    for (const auto &[name, value] : symbols.offered)
      if (const std::size_t end = start + name.size(); !name.empty() && text.compare(start, name.size(), name) == 0 &&
                                                       !is_word_character(text[end]) &&
                                                       (found == nullptr || end > position)) {
        found = &value;
        position = end;
      }
    return found;
  }

  E number() {
    double value = 0;
    const auto [end, error] = std::from_chars(text.data() + position, text.data() + text.size(), value);
    if (error != std::errc())
      fail("this is no number that a double can hold");
    position = end - text.data();
    return value;
  }

  Arguments argument_list() {
    Arguments arguments;
    do
      arguments.push_back(conditional());
    while (accept(","));
    expect(")");
    return arguments;
  }

  E stored_call(const std::string &name) {
    const std::optional<E> result = read_stored_call(name, argument_list());
    if (!result)
      fail("these are no arguments of '" + name + "'");
    return *result;
  }

  /// Reads the last argument of a call.
  int axis(const char *example) {
    accept("");
    const std::size_t d = std::string("xyz").find(text[position]);
    if (d == std::string::npos || is_word_character(text[position + 1]))
      fail(concat("the direction must be x, y or z, as in ", example));
    if (static_cast<int>(d) >= symbols.directions.first)
      fail(concat("there is no direction ", "xyz"[d], " in ", symbols.directions.first,
                  "D. Leave it out, or raise Dimension"));
    ++position;
    expect(")");
    return static_cast<int>(d);
  }

  E gradient() {
    const int n = symbols.directions.second;
    const E inner = conditional();
    for (const Unknown &one : unknowns_in({inner}, n))
      if (one.direction != undifferentiated)
        fail("grad gives first derivatives alone. Put what a divergence is taken of into Diffusive flux");
    if (!accept(","))
      fail("grad needs a direction, as in grad(u, x)");
    return along_axis(inner, axis("grad(u, x)"), n);
  }

  E call(const std::string &name, std::size_t start) {
    const Arguments arguments = argument_list();
    const auto macro = macros().find(name);
    const PluginItem *added = find_plugin_item(PluginKind::function, name);
    const std::size_t wanted = added != nullptr          ? added->as<plugin::detail::Function>().n_arguments
                               : macro == macros().end() ? 1
                                                         : macro->second.n_arguments;
    if (wanted != 0 && wanted != arguments.size())
      fail(concat("'", name, "' takes ", wanted, wanted == 1 ? " argument" : " arguments", ", not ", arguments.size()),
           position - start);
    if (added != nullptr)
      return E::call(PluginCall{added}, arguments);
    if (name == "if")
      unrounded(arguments[0], "if");
    if (macro != macros().end())
      return macro->second.expand(arguments);
    if (const auto table = symbols.tables.find(name); table != symbols.tables.end()) {
      const std::vector<double> &ends = table->second->breaks;
      if (const double at = arguments[0].value(); arguments[0].is_constant() && (at < ends[0] || at > ends.back()))
        findings.warnings.push_back(beyond_table(*table->second, at));
      return E::call(table->second, arguments[0]);
    }
    const auto family = symbols.families.find(name);
    if (family == symbols.families.end())
      return E::call(name, arguments[0]);
    E member = std::numeric_limits<double>::quiet_NaN();
    for (std::size_t i = family->second.size(); i > 0; --i)
      member = E::select(equality(arguments[0], static_cast<double>(i)), family->second[i - 1], member);
    if (member.is_constant())
      fail(concat("the index of '", name, "' must be a whole number from 1 to ", family->second.size()),
           position - start);
    return member;
  }

  const std::string &text;
  const Symbols &symbols;
  Arguments shared_parts;
  std::size_t position = 0;
  int depth = 0;
};

std::string beyond_table(const Piecewise &table, double place) {
  return concat(table.label, " is read at ", place, ", and reaches only from ", table.breaks[0], " to ",
                table.breaks.back(), ". It is taken to be constant beyond its ends. Add points.");
}

Expression Symbols::parse(const std::string &text, Findings *findings) const {
  ExpressionParser parser(text, *this);
  Expression result = parser.whole();
  if (findings != nullptr)
    *findings = std::move(parser.findings);
  return result;
}

} // namespace dealrom
