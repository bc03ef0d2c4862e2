#include "mesh/regions.h"

#include "core/algebra.h"

namespace dealrom {

std::string as_identifier(std::string name) {
  std::replace_if(
      name.begin(), name.end(),
      [](char c) {
        return !is_identifier({'_', c});
      },
      '_');
  return name;
}

std::optional<std::set<int>> Regions::find(const std::string &name, const std::set<int> &present) const {
  if (const auto set = find_loosely(sets, name); set != sets.end())
    return set->second;
  const auto named = numbers.find(name);
  std::set<int> ids;
  for (const int id : present)
    if (named != numbers.end() ? number_of(id) == named->second : concat(number_of(id)) == name)
      ids.insert(id);
  return ids.empty() && named == numbers.end() ? std::nullopt : std::optional(ids);
}

std::vector<std::string> Regions::names() const {
  std::vector<std::string> all;
  all.reserve(numbers.size() + sets.size());
  for (const auto &named : numbers)
    all.push_back(named.first);
  for (const auto &set : sets)
    all.push_back(set.first);
  return all;
}

std::vector<std::string> Regions::define_in(Symbols &symbols,
                                            const std::function<bool(const std::string &)> &is_used) const {
  std::vector<std::string> warnings;
  for (const auto &[name, number] : numbers)
    if (is_identifier(name) && !symbols.knows(name))
      symbols.define(name, number);
    else
      warnings.push_back(concat("the region name '", name,
                                "' is taken, or cannot stand in an expression. Write its number, ", number, "."));
  const Expression id(Variable{Variable::region});
  const Expression region = stride > 0 ? id - stride * Expression::call("floor", id / stride) : id;
  symbols.redefine_region(region);
  // A set's name equals the region in its cells, and nowhere else.
  for (const bool spelt_alike : {true, false})
    for (const auto &[name, ids] : sets) {
      if (is_identifier(name) != spelt_alike)
        continue;
      std::vector<Expression> tests{0};
      for (const int member : ids)
        tests.push_back(Expression::binary(Operation::equal, id, member));
      if (symbols.knows(as_identifier(name)) && is_used(name))
        warnings.push_back(
            concat("the name of the set '", name, "' stands for something else in formulas. Rename one of the two."));
      for (const std::string &spelling : {name, as_identifier(name)})
        symbols.offer(spelling, Expression::select(Expression::extreme(Operation::maximum, tests), region, -1));
    }
  return warnings;
}

std::string Regions::doubt_about(double number, const std::set<int> &present) const {
  constexpr int most_listed = 12;
  std::set<int> all;
  for (const int id : present)
    all.insert(number_of(id));
  std::vector<std::string> listed;
  for (auto n = all.begin(); n != all.end() && count(listed) <= most_listed; ++n)
    listed.push_back(count(listed) == most_listed            ? "…"
                     : *n > 0 && *n <= count(numbered_by_us) ? concat(*n, " (", numbered_by_us[*n - 1], ")")
                                                             : concat(*n));
  if (std::none_of(all.begin(), all.end(), [&](int known) { return known == number; }))
    return concat("no cell has the region ", number, ". The mesh has: ", join(listed), ".",
                  hint.empty() ? "" : " " + hint);
  if (!numbered_by_us.empty())
    return concat("the mesh file does not number its sets, and they are taken as ", join(listed),
                  ". Compare with a name, as in 'region == ", as_identifier(numbered_by_us[0]), "'.");
  return "";
}

} // namespace dealrom
