#pragma once

#include "expression/expression.h"

#include <map>

namespace dealrom {

/// The names that an expression may use. It starts with `pi`, `x`, `y`, `z`, `t` and `region`.
class Symbols {
public:
  Symbols();

  /// Throws an InputError if the name is malformed or taken.
  void define(const std::string &name, const Expression &value);
  /// Defines `name(i)` as `members[i - 1]`.
  void define_family(const std::string &name, const std::vector<Expression> &members);
  bool knows(const std::string &name) const;
  /// The names that every formula knows, with those of the functions.
  static std::vector<std::string> built_in_names();

  /// Reads muParser's syntax, with the functions that deal.II adds. Throws an InputError that shows the place.
  Expression parse(const std::string &text) const;

private:
  friend class ExpressionParser;
  friend Symbols stored_symbols(int n_parameters, int n_fields);
  void check_new(const std::string &name) const;

  std::map<std::string, Expression> values;
  std::map<std::string, std::vector<Expression>> families;
  bool has_means = false;
};

/// The names in which `Expression::text` writes.
Symbols stored_symbols(int n_parameters, int n_fields);

} // namespace dealrom
