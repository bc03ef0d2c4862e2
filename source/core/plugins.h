#pragma once

#include <dealrom/core/extension.h>

namespace dealrom {

using PluginKind = plugin::detail::Kind;

/// "function", "problem", "kernel" and "reductor", in the order of the enumeration.
const std::vector<std::string> &plugin_kind_names();

/// What a plugin has added. It lives as long as the program.
struct PluginItem {
  PluginKind kind;
  std::string name;
  std::string file; ///< The plugin's file name. Empty if it is linked in.
  std::shared_ptr<const plugin::detail::Extension> extension;

  template <typename Interface>
  const Interface &as() const {
    return static_cast<const Interface &>(*extension);
  }
};

/// Null if there is none.
const PluginItem *find_plugin_item(PluginKind kind, const std::string &name);
std::vector<std::string> plugin_item_names(PluginKind kind);

/// Keeps plugins from taking the names that `names` will list.
bool reserve_names(PluginKind kind, std::vector<std::string> (*names)());

} // namespace dealrom
