#pragma once

#include "expression/expression.h"
#include "expression/piecewise.h"

#include <map>
#include <set>

namespace dealrom {

/// What a valid formula says that its author may not mean.
struct Findings {
  std::vector<std::string> warnings;
  std::set<double> regions; ///< The numbers that it compares the region with.
};

/// The warning that a table of the user's is read at a place beyond its ends.
std::string beyond_table(const Piecewise &table, double place);

/// The names that an expression may use. It starts with `pi`, `x`, `y`, `z`, `t` and `region`.
class Symbols {
public:
  Symbols();

  /// Throws an InputError if the name is malformed or taken.
  void define(const std::string &name, const Expression &value);
  /// Defines `name(i)` as `members[i - 1]`.
  void define_family(const std::string &name, const std::vector<Expression> &members);
  /// Defines `name(s)`.
  void define_table(const std::string &name, Piecewise table);
  /// Has `grad(u, x)` and `normal(x)` work, in so many dimensions and with so many components.
  void define_directions(int dimension, int n_components) { directions = {dimension, n_components}; }
  /// A name that counts for as long as nothing else has it.
  void offer(const std::string &name, const Expression &value) { offered.emplace(name, value); }
  /// Has `region` stand for a formula in the variable of that name.
  void redefine_region(const Expression &number) { values.at("region") = number; }
  bool knows(const std::string &name) const;
  bool offers(const std::string &name) const { return offered.count(name) > 0; }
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
  std::map<std::string, std::shared_ptr<const Piecewise>> tables;
  std::pair<int, int> directions = {0, 0};
  bool is_stored = false; ///< Whether it knows the words that only `Expression::text` writes.
};

/// The names in which `Expression::text` writes.
Symbols stored_symbols(int n_parameters, int n_fields);

} // namespace dealrom
