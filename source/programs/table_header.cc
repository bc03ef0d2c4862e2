#include "programs/table_header.h"

#include "core/text.h"

#include <algorithm>
#include <set>

namespace dealrom {

std::string bare_heading(const std::string &heading) {
  std::string name = trim(heading.substr(std::min(heading.find_first_not_of("# "), heading.size())));
  if (const std::size_t open = name.find_first_of("[(");
      open != std::string::npos && open > 0 && (name.back() == ']' || name.back() == ')')) {
    // Our own columns, such as bound(T) and d(T)/d(k), have no unit.
    if (name.rfind("bound(", 0) != 0 && name.find(")/d(") == std::string::npos)
      name = trim(name.substr(0, open));
  }
  return name;
}

int parameter_named(const std::string &heading, const std::vector<Parameter> &parameters) {
  const std::string name = bare_heading(heading);
  std::vector<int> alike;
  for (int i = 0; i < static_cast<int>(parameters.size()); ++i)
    if (parameters[i].name == name)
      return i;
    else if (fold(parameters[i].name) == fold(name) && name != "t")
      alike.push_back(i);
  return alike.size() == 1 ? alike[0] : -1;
}

bool is_near_miss(const std::string &heading, const std::string &name) {
  const std::string given = fold(bare_heading(heading).substr(0, 100));
  const std::string wanted = letters_of(name.substr(0, 100));
  // "power_W", "power / kW" and "power in W" put a unit after the name.
  if (given.size() > name.size() && given.rfind(fold(name), 0) == 0 && letters_of(given.substr(name.size(), 1)).empty())
    return true;
  return edit_distance(letters_of(given), wanted) <= std::min<std::size_t>(wanted.size() / 4, 2);
}

std::vector<std::string> distinct_names(std::vector<std::string> names, const std::vector<std::string> &taken) {
  const std::set<std::string> given(names.begin(), names.end());
  std::set<std::string> used(taken.begin(), taken.end());
  for (std::string &name : names) {
    const std::string first = name;
    const std::string stem = std::count(taken.begin(), taken.end(), name) > 0 ? name + "_given" : name;
    for (int n = 1; used.count(name) > 0 || (name != first && given.count(name) > 0); ++n)
      name = n == 1 ? stem : concat(stem, "_", n);
    used.insert(name);
  }
  return names;
}

} // namespace dealrom
