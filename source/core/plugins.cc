#include "core/plugins.h"

#include "core/expression_parser.h"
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
  std::list<Addition> additions;
  std::multimap<PluginKind, std::vector<std::string> (*)()> reserved;
  /// What the library that is being opened has added so far.
  std::optional<std::list<Addition>> arriving;
  /// Each library that was opened, and why it was refused if it was.
  std::map<std::filesystem::path, std::pair<boost::dll::shared_library, std::string>> libraries;
};

/// It is never destroyed, so no library is closed while something of it is in use.
Table &table() {
  static auto *const only = new Table;
  return *only;
}

/// Empty if the name can be used.
std::string objection(const Addition &addition) {
  const std::string what =
      concat("the ", plugin_kind_names()[static_cast<int>(addition.kind)], " '", addition.name, "'");
  const Addition *rival = find_addition(addition.kind, addition.name);
  if (rival != nullptr && !rival->file.empty())
    return concat("it adds ", what, ", and so does ", rival->file, ". Rename one, or load only one.");
  bool taken = rival != nullptr;
  for (auto [list, end] = table().reserved.equal_range(addition.kind); list != end; ++list)
    for (const std::string &name : list->second())
      taken = taken || name == addition.name;
  if (addition.kind == PluginKind::function) {
    if (!is_identifier(addition.name))
      return concat("it adds ", what, ". Name a function with letters, digits and '_'.");
    // A model file numbers its parameters and fields as p1 and u1.
    const bool numbered = addition.name.size() > 1 && addition.name.find_first_of("pu") == 0 &&
                          addition.name.find_first_not_of("0123456789", 1) == std::string::npos;
    taken = taken || numbered || Symbols().knows(addition.name);
  }
  return taken || addition.name.empty() ? concat("it adds ", what, ", and that name is taken. Rename it.") : "";
}

/// Takes all of them or none, and returns the objection.
std::string admit(std::list<Addition> &additions) {
  std::list<Addition> &all = table().additions;
  const std::size_t n_before = all.size();
  for (const Addition &addition : additions) {
    if (std::string reason = objection(addition); !reason.empty()) {
      all.erase(std::next(all.begin(), static_cast<long>(n_before)), all.end());
      return reason;
    }
    all.push_back(addition);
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

const Addition *find_addition(PluginKind kind, const std::string &name) {
  const std::lock_guard lock(table().mutex);
  for (const Addition &addition : table().additions)
    if (addition.kind == kind && addition.name == name)
      return &addition;
  return nullptr;
}

std::vector<std::string> addition_names(PluginKind kind) {
  const std::lock_guard lock(table().mutex);
  std::vector<std::string> names;
  for (const Addition &addition : table().additions)
    if (addition.kind == kind)
      names.push_back(addition.name);
  return names;
}

bool reserve_names(PluginKind kind, std::vector<std::string> (*names)()) {
  const std::lock_guard lock(table().mutex);
  table().reserved.emplace(kind, names);
  return true;
}

bool plugin::detail::add(Kind kind, const std::string &name, std::shared_ptr<const Extension> extension) {
  const std::lock_guard lock(table().mutex);
  std::list<Addition> one{{kind, kind == Kind::function ? name : fold(name), "", std::move(extension)}};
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
    std::list<Addition> additions = *std::exchange(table().arriving, std::nullopt);
    if (!failure.empty())
      throw InputError("cannot load '" + library.string() + "': " + failure + ". Build it again on this machine.");
    for (Addition &addition : additions)
      addition.file = library.filename();
    const std::string reason =
        additions.empty() ? "it adds nothing. Give it a line that calls add_problem, or the like." : admit(additions);
    table().libraries[path] = {std::move(opened), reason};
  }
  if (const std::string &reason = table().libraries[path].second; !reason.empty())
    throw InputError("the plugin '" + library.string() + "' is refused: " + reason);
}

} // namespace dealrom
