#pragma once

#include "expression/expression.h"

#include <map>
#include <set>

namespace dealrom {

/// What a valid formula says that its author may not mean.
struct Findings {
  std::vector<std::string> warnings;
  std::set<double> regions; ///< The numbers that it compares the region with.
};

/// The names that an expression may use. It starts with `pi`, `x`, `y`, `z`, `t` and `region`.
class Symbols {
public:
  Symbols();

  /// Throws an InputError if the name is malformed or taken.
  void define(const std::string &name, const Expression &value);
  /// Defines `name(i)` as `members[i - 1]`.
  void define_family(const std::string &name, const std::vector<Expression> &members);
  /// A name that counts for as long as nothing else has it.
  void offer(const std::string &name, const Expression &value) { offered.emplace(name, value); }
  /// Has `region` stand for a formula in the variable of that name.
  void redefine_region(const Expression &number) { values.at("region") = number; }
  bool knows(const std::string &name) const;
  /// The names that every formula knows, with those of the functions.
  static std::vector<std::string> built_in_names();

  /// Reads muParser's syntax, with the functions that deal.II adds. Throws an InputError that shows the place.
  Expression parse(const std::string &text, Findings *findings = nullptr) const;

  /// Entries tell it what they have found in their formulas, with their label.
  std::function<void(const std::string &, const Findings &)> listener;

private:
  friend class ExpressionParser;
  friend Symbols stored_symbols(int n_parameters, int n_fields);
  void check_new(const std::string &name) const;

  std::map<std::string, Expression> values, offered;
  std::map<std::string, std::vector<Expression>> families;
  bool has_means = false;
};

/// The names in which `Expression::text` writes.
Symbols stored_symbols(int n_parameters, int n_fields);

} // namespace dealrom
