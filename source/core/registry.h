#pragma once

#include "core/input.h"

#include <functional>
#include <map>
#include <memory>

namespace dealrom {

/// The plugins of one kind, by name. A plugin adds itself with one line at namespace scope:
///
///     const bool registered = Problems::add<Heat>("heat");
template <typename Interface, typename... Arguments>
class Registry {
public:
  using Factory = std::function<std::unique_ptr<Interface>(Arguments...)>;

  template <typename Plugin>
  static bool add(const std::string &name) {
    const Factory factory = [](Arguments... arguments) { return std::make_unique<Plugin>(arguments...); };
    if (!factories().emplace(name, factory).second)
      throw InputError("two plugins are called '" + name + "'. Rename one.");
    return true;
  }

  static std::vector<std::string> names() {
    std::vector<std::string> result;
    for (const auto &factory : factories())
      result.push_back(factory.first);
    return result;
  }

  static std::unique_ptr<Interface> create(const std::string &name, Arguments... arguments) {
    return factories().at(name)(arguments...);
  }

private:
  static std::map<std::string, Factory> &factories() {
    static std::map<std::string, Factory> table;
    return table;
  }
};

} // namespace dealrom
