#include "expression/expression.h"

#include "core/text.h"
#include "expression/piecewise.h"

#include <cmath>
#include <map>

namespace dealrom {
namespace {

std::string text_of(double value) {
  if (!std::isfinite(value))
    return std::isnan(value) ? "(0/0)" : value > 0 ? "(1/0)" : "(-1/0)";
  return std::signbit(value) ? "(" + exact_text(value) + ")" : exact_text(value);
}

std::string text_of(Variable variable) {
  switch (variable.kind) {
  case Variable::coordinate:
    return variable.index > 2 ? concat("_a", variable.index - 2) : std::string{"xyz"[variable.index]};
  case Variable::region: return "region";
  case Variable::time: return "t";
  default: return (variable.kind == Variable::field ? "u" : "p") + std::to_string(variable.index + 1);
  }
}

/// `inner` writes its arguments.
std::string text_of(const Expression &e, const std::function<std::string(const Expression &)> &inner) {
  std::vector<std::string> parts(e.n_arguments());
  for (int i = 0; i < count(parts); ++i)
    parts[i] = inner(e.argument(i));
  const auto infix = [&](const char *symbol) { return "(" + join(parts, symbol) + ")"; };
  switch (e.operation()) {
  case Operation::constant: return text_of(e.value());
  case Operation::variable: return text_of(e.variable());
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
  case Operation::select: return "(" + parts[0] + "?" + parts[1] + ":" + parts[2] + ")";
  case Operation::piecewise:
    parts.push_back(concat(e.piecewise()->degree()));
    for (const double place : e.piecewise()->breaks)
      parts.push_back(text_of(place));
    for (const double factor : e.piecewise()->coefficients.reshaped())
      parts.push_back(text_of(factor));
    return "_pieces" + infix(",");
  case Operation::mean: return "_mean" + infix(",");
  case Operation::signal: return "_signal" + infix(",");
  case Operation::plugin: return e.plugin_call().text(join(parts, ","));
  default: return e.function().name + infix(",");
  }
}

} // namespace

std::string Expression::text() const {
  return text_of(*this, &Expression::text);
}

std::string Expression::shared_text() const {
  constexpr std::size_t longest_repeated = 60;
  std::string definitions;
  std::map<std::string, std::string> names;
  std::map<const void *, std::string> known;
  const std::function<std::string(const Expression &)> write = [&](const Expression &part) {
    if (const auto found = known.find(part.identity()); found != known.end())
      return found->second;
    std::string written = text_of(part, write);
    if (written.size() > longest_repeated) {
      const auto [name, is_new] = names.emplace(written, concat("_s", names.size() + 1));
      definitions += is_new ? written + ";" : "";
      written = name->second;
    }
    return known[part.identity()] = written;
  };
  const std::string whole = text_of(*this, write);
  return definitions + whole;
}

} // namespace dealrom
