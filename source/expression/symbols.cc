#include "expression/expression_parser.h"

#include "core/plugins.h"
#include "core/text.h"
#include "expression/macros.h"

#include <dealrom/core/errors.h>

#include <cmath>

namespace dealrom {

Symbols::Symbols()
    : values{{"pi", M_PI},
             {"Pi", M_PI},
             {"_pi", M_PI},
             {"_e", M_E},
             {"x", Expression(Variable{Variable::coordinate, 0})},
             {"y", Expression(Variable{Variable::coordinate, 1})},
             {"z", Expression(Variable{Variable::coordinate, 2})},
             {"t", Expression(Variable{Variable::time})},
             {"region", Expression(Variable{Variable::region})}} {}

std::vector<std::string> Symbols::built_in_names() {
  std::vector<std::string> names = function_names();
  for (const auto &value : Symbols().values)
    names.push_back(value.first);
  return names;
}

const bool symbols_are_reserved = reserve_names(PluginKind::function, &Symbols::built_in_names);

bool Symbols::knows(const std::string &name) const {
  return values.count(name) > 0 || families.count(name) > 0 || tables.count(name) > 0 || is_function(name);
}

void Symbols::check_new(const std::string &name) const {
  if (!is_identifier(name))
    throw InputError("'" + name + "' cannot be a name. Use letters, digits and '_', and don't start with a digit.");
  if (knows(name))
    throw InputError("the name '" + name + "' is already in use. Choose another.");
}

void Symbols::define(const std::string &name, const Expression &value) {
  check_new(name);
  values.emplace(name, value);
}

void Symbols::define_family(const std::string &name, const std::vector<Expression> &members) {
  check_new(name);
  families.emplace(name, members);
}

void Symbols::define_table(const std::string &name, Piecewise table) {
  check_new(name);
  tables.emplace(name, std::make_shared<Piecewise>(std::move(table)));
}

Symbols stored_symbols(int n_parameters, int n_fields) {
  Symbols symbols;
  symbols.is_stored = true;
  for (int i = 0; i < n_parameters; ++i)
    symbols.define(concat("p", i + 1), Expression(Variable{Variable::parameter, i}));
  for (int i = 0; i < n_fields; ++i)
    symbols.define(concat("u", i + 1), Expression(Variable{Variable::field, i}));
  return symbols;
}

} // namespace dealrom
