#include "input/json_reader.h"

#include "core/text.h"

#define BOOST_BIND_GLOBAL_PLACEHOLDERS // Boost.PropertyTree 1.74 uses them.
#include <boost/property_tree/json_parser.hpp>

namespace dealrom {
namespace {

using boost::property_tree::ptree;

/// deal.II may write "Mean over" as "Mean_20over".
std::string demangled(const std::string &name) {
  return name.find(' ') == std::string::npos ? unescaped(name, '_') : name;
}

void take_object(const ptree &object, const std::string &path, const Origin &file, Section &section) {
  const Origin origin{path.empty() ? file.place : concat(file.place, " (", path, ")"), file.folder};
  for (const auto &[key, child] : object) {
    const std::string name = demangled(key);
    const auto value = child.get_child_optional("value");
    if (key.empty())
      throw InputError(origin.place + ": a list cannot stand here. Write the value as text, such as \"0, 1\".");
    if (const ptree &leaf = value ? *value : child; leaf.empty()) {
      // An empty value is the default, and an empty object looks the same.
      if (!trim(leaf.data()).empty())
        section.set(name, trim(leaf.data()), origin);
    } else if (child.count("alias") == 0) {
      if (std::count(path.begin(), path.end(), '/') > 16)
        throw InputError(origin.place + ": subsections are nested too deeply.");
      const std::string inner = path.empty() ? name : concat(path, "/", name);
      take_object(child, inner, file, section.open(name, origin));
    }
  }
}

} // namespace

void read_json_parameters(const std::string &text, Section &root) {
  // Boost's parser, which deal.II uses too, descends on the stack.
  constexpr long max_objects = 2000;
  if (std::count_if(text.begin(), text.end(), [](char c) { return c == '{' || c == '['; }) > max_objects)
    root.fail(concat("there are more than ", max_objects, " objects. Write it in the short form, or as a .prm file."));
  ptree tree;
  try {
    std::istringstream in(text);
    boost::property_tree::read_json(in, tree);
  } catch (const boost::property_tree::json_parser_error &error) {
    throw InputError(concat(root.origin.place, ":", error.line(), ": this is no valid JSON: ", error.message(),
                            ". Check its commas and quotation marks."));
  }
  take_object(tree, "", root.origin, root);
}

} // namespace dealrom
