#pragma once

#include "core/evaluator.h"
#include "full/setting.h"

namespace dealrom {

/// weight(t, μ) times functions of the place: one row for each place and one column for each datum.
struct SeparatedTerm {
  Expression weight;
  Matrix values;
};
using Separated = std::vector<SeparatedTerm>;

/// Writes data as sums of such terms: by rearranging the formula as far as that goes, and the rest by empirical
/// interpolation. Terms that are zero are left out. Its functions are collective.
class Separator {
public:
  Separator(const Setting &setting, std::set<int> regions) : setting(setting), regions(std::move(regions)) {}

  Separated separate(const std::vector<Datum> &data, const Places &places);

  /// Whether everything so far was separated to rounding errors.
  bool exact() const { return is_exact; }

private:
  const Setting &setting;
  std::set<int> regions;
  bool is_exact = true;
};

/// The values of expressions at places. Throws an InputError on every rank, naming `entry`, if one is not finite.
Matrix finite_values(const Communicator &comm, Evaluator &evaluator, const Places &places, const Entry &entry,
                     const std::string &when = "");

} // namespace dealrom
