#include "core/plugins.h"

#include "core/files.h"
#include "core/text.h"

#include <dealrom/core/version.h>

#define BOOST_DLL_USE_STD_FS
#include <boost/dll/shared_library.hpp>

#include <list>
#include <map>
#include <mutex>

namespace dealrom {
namespace {

struct Table {
  std::recursive_mutex mutex;
  std::list<PluginItem> items;
  std::multimap<PluginKind, std::vector<std::string> (*)()> reserved;
  /// What the library that is being opened has added so far.
  std::optional<std::list<PluginItem>> arriving;
  /// Each library that was opened, and why it was refused if it was.
  std::map<std::filesystem::path, std::pair<boost::dll::shared_library, std::string>> libraries;
};

/// It is never destroyed, so no library is closed while something of it is in use.
Table &table() {
  static auto *const only = new Table;
  return *only;
}

/// Empty if the name can be used.
std::string objection(const PluginItem &item) {
  const std::string what = concat("the ", plugin_kind_names()[static_cast<int>(item.kind)], " '", item.name, "'");
  const PluginItem *rival = find_plugin_item(item.kind, item.name);
  if (rival != nullptr && !rival->file.empty())
    return concat("it adds ", what, ", and so does ", rival->file, ". Rename one, or load only one.");
  bool taken = rival != nullptr;
  for (auto [list, end] = table().reserved.equal_range(item.kind); list != end; ++list)
    for (const std::string &name : list->second())
      taken = taken || name == item.name;
  if (item.kind == PluginKind::function) {
    if (!is_identifier(item.name))
      return concat("it adds ", what, ". Name a function with letters, digits and '_'.");
    // A model file numbers its parameters and fields as p1 and u1.
    const bool numbered = item.name.size() > 1 && item.name.find_first_of("pu") == 0 &&
                          item.name.find_first_not_of("0123456789", 1) == std::string::npos;
    taken = taken || numbered;
  }
  return taken || item.name.empty() ? concat("it adds ", what, ", and that name is taken. Rename it.") : "";
}

/// Takes all of them or none, and returns the objection.
std::string admit(std::list<PluginItem> &items) {
  std::list<PluginItem> &all = table().items;
  const std::size_t n_before = all.size();
  for (const PluginItem &item : items) {
    if (std::string reason = objection(item); !reason.empty()) {
      all.erase(std::next(all.begin(), static_cast<long>(n_before)), all.end());
      return reason;
    }
    all.push_back(item);
  }
  return "";
}

/// Opening a library runs its code, and one for another version or mode may crash in that.
void check_stamps(const std::filesystem::path &library) {
  const std::string bytes = read_file(library);
  const std::string start = concat("dealrom plugin", " for ");
  std::size_t found = bytes.find(start);
  if (bytes.rfind("\177ELF", 0) != 0 || found == std::string::npos)
    throw InputError("'" + library.string() +
                     "' is not a dealrom plugin. Name a library that dealrom_add_plugin has built.");
  for (; found != std::string::npos; found = bytes.find(start, found + 1)) {
    std::istringstream words(std::string(bytes.c_str() + found + start.size()).substr(0, 60));
    std::string version;
    std::string mode;
    words >> version >> mode >> mode;
    if (version != DEALROM_VERSION)
      throw InputError(concat("'", library.string(), "' was built for dealrom ", version,
                              ", and this is " DEALROM_VERSION ". Build it again against this one."));
    if (mode != DEALROM_MODE)
      throw InputError(concat("'", library.string(), "' was built in ", mode,
                              " mode, and this dealrom in " DEALROM_MODE
                              " mode. Build it again with -DCMAKE_BUILD_TYPE=" DEALROM_MODE "."));
  }
}

} // namespace

const std::vector<std::string> &plugin_kind_names() {
  static const std::vector<std::string> names{"function", "problem", "kernel", "reductor"};
  return names;
}

const PluginItem *find_plugin_item(PluginKind kind, const std::string &name) {
  const std::lock_guard lock(table().mutex);
  for (const PluginItem &item : table().items)
    if (item.kind == kind && item.name == name)
      return &item;
  return nullptr;
}

std::vector<std::string> plugin_item_names(PluginKind kind) {
  const std::lock_guard lock(table().mutex);
  std::vector<std::string> names;
  for (const PluginItem &item : table().items)
    if (item.kind == kind)
      names.push_back(item.name);
  return names;
}

bool reserve_names(PluginKind kind, std::vector<std::string> (*names)()) {
  const std::lock_guard lock(table().mutex);
  table().reserved.emplace(kind, names);
  return true;
}

bool plugin::detail::add(Kind kind, const std::string &name, std::shared_ptr<const Extension> extension) {
  const std::lock_guard lock(table().mutex);
  std::list<PluginItem> one{{kind, kind == Kind::function ? name : fold(name), "", std::move(extension)}};
  // No exception may pass through the loader.
  if (table().arriving)
    table().arriving->splice(table().arriving->end(), one);
  else if (const std::string reason = admit(one); !reason.empty())
    throw InputError("a plugin in this program is refused: " + reason);
  return true;
}

void plugin::load(const std::filesystem::path &library) {
  const std::lock_guard lock(table().mutex);
  std::error_code error;
  const std::filesystem::path path =
      std::filesystem::weakly_canonical(std::filesystem::absolute(library, error), error);
  if (table().libraries.count(path) == 0) {
    check_stamps(library);
    boost::dll::shared_library opened;
    std::string failure;
    table().arriving.emplace();
    try {
      opened.load(path, boost::dll::load_mode::rtld_now);
    } catch (const std::exception &cause) {
      failure = cause.what();
    }
    std::list<PluginItem> items = *std::exchange(table().arriving, std::nullopt);
    if (!failure.empty())
      throw InputError("cannot load '" + library.string() + "': " + failure + ". Build it again on this machine.");
    for (PluginItem &item : items)
      item.file = library.filename();
    const std::string reason =
        items.empty() ? "it adds nothing. Give it a line that calls add_problem, or the like." : admit(items);
    table().libraries[path] = {std::move(opened), reason};
  }
  if (const std::string &reason = table().libraries[path].second; !reason.empty())
    throw InputError("the plugin '" + library.string() + "' is refused: " + reason);
}

} // namespace dealrom
