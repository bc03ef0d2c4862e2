#pragma once

#include "core/plugins.h"

#include <map>
#include <optional>

namespace dealrom {

/// The choices of one entry, by name. Each adds itself with one line at namespace scope:
///
///     const bool registered = Problems::add<Heat>("heat");
template <typename Interface, typename... Arguments>
class Registry {
public:
  template <typename Choice>
  static bool add(const std::string &name) {
    if (!table().own.emplace(name, [](Arguments... all) { return std::make_unique<Choice>(all...); }).second)
      throw std::logic_error("two choices are called " + name);
    return true;
  }

  /// Makes what plugins add of this kind choices too. An `Adapter` is made from the PluginItem and the arguments.
  template <typename Adapter>
  static bool adapt(PluginKind kind) {
    table().kind = kind;
    table().adapter = [](const PluginItem &added, Arguments... all) {
      return std::make_unique<Adapter>(added, all...);
    };
    return reserve_names(kind, &names);
  }

  static std::vector<std::string> names() {
    std::vector<std::string> result;
    for (const auto &choice : table().own)
      result.push_back(choice.first);
    if (table().kind)
      for (std::string &name : plugin_item_names(*table().kind))
        result.push_back(std::move(name));
    return result;
  }

  /// The name must be one of `names`.
  static std::unique_ptr<Interface> create(const std::string &name, Arguments... all) {
    const auto found = table().own.find(name);
    return found != table().own.end() ? found->second(all...)
                                      : table().adapter(*find_plugin_item(table().kind.value(), name), all...);
  }

private:
  struct Table {
    std::map<std::string, std::function<std::unique_ptr<Interface>(Arguments...)>> own;
    std::optional<PluginKind> kind;
    std::function<std::unique_ptr<Interface>(const PluginItem &, Arguments...)> adapter;
  };

  static Table &table() {
    static Table only;
    return only;
  }
};

} // namespace dealrom
