#pragma once

#include "expression/evaluator.h"
#include "fe/discretisation.h"
#include "fe/patches.h"
#include "forms/data/empirical_interpolation.h"
#include "forms/data/products.h"
#include "forms/setting.h"

namespace dealrom {

/// weight(t, μ) times functions of the place: one row for each place and one column for each datum.
struct SeparatedTerm {
  Expression weight;
  Matrix values;
  /// If it comes from a moving shape: the factors of the weight that the data and the geometry bring.
  std::optional<std::pair<Expression, Expression>> factors = {};
};
using Separated = std::vector<SeparatedTerm>;

/// Writes data as sums of such terms: by rearranging the formula as far as that goes, and the rest by empirical
/// interpolation. Terms that are zero are left out. Its functions are collective.
///
/// If any data switch, weights are replaced by their means over the scheme's windows. That is done to all of them, so
/// that a rate and the source that balances it stay in step.
class Separator {
public:
  Separator(const Setting &setting, std::set<int> regions)
      : setting(setting), regions(std::move(regions)), switches(data_switch(setting)) {}

  /// For data that a PullBack may have written, at places with the attributes of the discretisation's shape.
  Separator(const Setting &setting, const Discretisation &discretisation)
      : Separator(setting, discretisation.shown->regions) {
    moving = discretisation.shape ? &discretisation : nullptr;
  }

  /// For what is to be taken at the time levels themselves.
  void take_no_means() { switches = takes_means = false; }

  /// Values that are `prescribed` are averaged only if they switch themselves.
  Separated separate(const std::vector<Datum> &data, const Places &places, bool prescribed = false);
  /// The terms of ∫ datum φ_i for each owned node i, with spots that are smaller than a cell.
  Combination loads(const Datum &datum, const Patches &patches);
  /// A formula, which may name fields, with its weights averaged if they switch.
  Expression averaged(const Expression &formula);

  /// Whether rearranging alone separates a formula.
  bool is_separable(const Expression &formula, const Places &places) const;

  /// Whether everything so far was separated to rounding errors.
  bool exact() const { return is_exact; }

  DataRecord record;

private:
  Products products(const Datum &datum, const Places &places, bool prescribed);
  Combination interpolate(const Datum &datum, const Places &places);
  std::optional<Patches::Rule> rule_for_moving(const Datum &datum, const Patches &patches);
  Expression resolved(const Expression &formula) const;
  /// Of the parts of some data that name the shape and have one weight.
  Separated separate_geometry(const std::vector<Expression> &parts, const Entry &entry, const Places &places);

  const Setting &setting;
  const Discretisation *moving = nullptr;
  std::set<int> regions;
  bool switches;
  bool takes_means = true, is_exact = true;
};

/// The values of expressions at places. Throws an InputError on every rank, naming `entry`, if one is not finite.
Matrix finite_values(const Communicator &comm, Evaluator &evaluator, const Places &places, const Entry &entry,
                     const std::string &when = "");

} // namespace dealrom
