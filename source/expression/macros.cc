#include "expression/macros.h"

#include "core/plugins.h"

#include <algorithm>
#include <numeric>

namespace dealrom {

const std::map<std::string, Macro> &macros() {
  using E = Expression;
  using Arguments = std::vector<Expression>;
  static constexpr auto sum = [](const Arguments &a) { return std::accumulate(a.begin() + 1, a.end(), a[0]); };
  static const std::map<std::string, Macro> table = {
      {"if", {3, [](const Arguments &a) { return E::select(a[0], a[1], a[2]); }}},
      {"pow", {2, [](const Arguments &a) { return power(a[0], a[1]); }}},
      {"atan2", {2, [](const Arguments &a) { return E::binary(Operation::atan2, a[0], a[1]); }}},
      {"ln", {1, [](const Arguments &a) { return E::call("log", a[0]); }}},
      {"cot", {1, [](const Arguments &a) { return 1 / E::call("tan", a[0]); }}},
      {"csc", {1, [](const Arguments &a) { return 1 / E::call("sin", a[0]); }}},
      {"sec", {1, [](const Arguments &a) { return 1 / E::call("cos", a[0]); }}},
      {"min", {0, [](const Arguments &a) { return E::extreme(Operation::minimum, a); }}},
      {"max", {0, [](const Arguments &a) { return E::extreme(Operation::maximum, a); }}},
      {"sum", {0, sum}},
      {"avg", {0, [](const Arguments &a) { return sum(a) / static_cast<double>(a.size()); }}}};
  return table;
}

std::vector<std::string> function_names() {
  std::vector<std::string> names = plugin_item_names(PluginKind::function);
  for (const MathFunction &function : math_functions())
    names.emplace_back(function.name);
  for (const auto &macro : macros())
    names.push_back(macro.first);
  return names;
}

bool is_function(const std::string &name) {
  const std::vector<MathFunction> &basic = math_functions();
  return std::any_of(basic.begin(), basic.end(), [&](const MathFunction &f) { return name == f.name; }) ||
         macros().count(name) > 0 || find_plugin_item(PluginKind::function, name) != nullptr;
}

} // namespace dealrom
