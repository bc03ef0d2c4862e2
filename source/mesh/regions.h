#pragma once

#include "core/text.h"
#include "expression/expression_parser.h"

#include <algorithm>
#include <set>

namespace dealrom {

/// The names of a mesh's regions.
///
/// A cell has one id, and that is its region's number. But a deck's sets have no numbers, and may overlap. Where a set
/// that the parameter file names cuts through a region, the cells' ids differ from its number by multiples of `stride`.
struct Regions {
  int number_of(int id) const { return stride > 0 ? id % stride : id; }
  /// The ids, among those that are `present`, of the region or the set with this name or number.
  std::optional<std::set<int>> find(const std::string &name, const std::set<int> &present) const;
  /// The names of the regions and the sets.
  std::vector<std::string> names() const;
  /// Lets formulas say `region == NAME`. Returns warnings about the names that they cannot use.
  std::vector<std::string> define_in(Symbols &symbols, const std::function<bool(const std::string &)> &is_used) const;
  /// Why a user may not mean to compare the region with this number. Empty if nothing speaks against it.
  std::string doubt_about(double number, const std::set<int> &present) const;

  std::map<std::string, int> numbers;
  std::map<std::string, std::set<int>> sets;
  int stride = 0;
  std::string cutting_set; ///< The first that has made the stride necessary.
  /// Where the file has no numbers: the sets that have been given 1, 2, …
  std::vector<std::string> numbered_by_us;
  std::string hint; ///< For a user who misses a region.
};

/// A name as formulas spell it, with '_' for each character that cannot stand there.
std::string as_identifier(std::string name);

/// The entry with this name, or else the only one that has it in another letter case or `as_identifier`.
template <typename Map>
auto find_loosely(const Map &map, const std::string &name) {
  if (const auto exact = map.find(name); exact != map.end())
    return exact;
  const auto is_alike = [&](const auto &entry) {
    return fold(as_identifier(entry.first)) == fold(as_identifier(name));
  };
  return std::count_if(map.begin(), map.end(), is_alike) == 1 ? std::find_if(map.begin(), map.end(), is_alike)
                                                              : map.end();
}

} // namespace dealrom
