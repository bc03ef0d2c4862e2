#include "input/input_reader.h"

#include "core/encoding.h"
#include "core/files.h"
#include "core/text.h"
#include "input/json_reader.h"

#include <algorithm>
#include <utility>

namespace dealrom {
namespace {

constexpr std::size_t max_include_depth = 16;
constexpr std::size_t max_section_depth = 16;
constexpr int max_statements = 20'000;
constexpr std::size_t max_bytes = 32 << 20;

std::string without_comment(const std::string &line) {
  std::string kept;
  for (const char c : line)
    if (c != '#')
      kept += c;
    else if (!kept.empty() && kept.back() == '\\')
      kept.back() = '#';
    else
      break;
  return trim(kept);
}

/// Takes a backslash off the end, and returns whether there was one.
bool take_backslash(std::string &text) {
  const bool found = !text.empty() && text.back() == '\\';
  text.resize(text.size() - (found ? 1 : 0));
  return found;
}

std::string first_word(const std::string &text) {
  return fold(text.substr(0, text.find_first_of(" \t")));
}

bool is_statement(const std::string &text) {
  const std::string word = first_word(text);
  return (word == "set" && text.find('=') != std::string::npos) || word == "subsection" || word == "include" ||
         fold(text) == "end";
}

std::filesystem::path identity_of(const std::filesystem::path &file) {
  std::error_code ignored;
  return std::filesystem::weakly_canonical(file, ignored);
}

class Reader {
public:
  explicit Reader(Section &root) : root(root), open_sections{&root} {}

  void read(const std::string &text, const std::filesystem::path &file) {
    open_files.push_back(identity_of(file));
    const std::size_t outer_depth = std::exchange(base_depth, open_sections.size());
    std::istringstream lines(text);
    std::string statement;
    Origin origin{"", file.parent_path()};
    int number = 0;
    // deal.II joins lines before it looks for comments, so one goes on after a backslash.
    bool in_comment = false;
    bool after_value = false;
    for (std::string line; std::getline(lines, line);) {
      const std::string place = concat(file.string(), ":", ++number);
      std::string code = without_comment(line);
      line = trim(line);
      const bool has_comment = code != line;
      if (in_comment && !code.empty()) {
        const bool is_kept = is_statement(code);
        if (is_kept || after_value)
          root.warnings.push_back(concat(place, ": the comment above ends in a backslash, ",
                                         is_kept ? "so deal.II would skip this line. It is read all the same"
                                                 : "so this line is a part of it, as in deal.II",
                                         ". Remove the backslash, or move the comment."));
        if (!is_kept)
          code.clear();
      }
      if (statement.empty())
        origin.place = place;
      const bool goes_on = take_backslash(code);
      after_value = !(statement += code).empty() || (in_comment && after_value);
      in_comment = !goes_on && (has_comment || in_comment) && take_backslash(line);
      if (!goes_on)
        interpret(trim(std::exchange(statement, "")), origin);
    }
    interpret(trim(statement), origin);
    if (open_sections.size() > base_depth)
      open_sections.back()->fail("the subsection is never closed. Add a line 'end'.");
    base_depth = outer_depth;
    open_files.pop_back();
  }

private:
  void interpret(const std::string &statement, const Origin &origin) {
    if (statement.empty())
      return;
    const auto fail = [&](const std::string &cause) { throw InputError(origin.place + ": " + cause); };
    if (++n_statements > max_statements)
      fail(concat("there are more than ", max_statements, " statements, with the included ones. Shorten the file."));
    const std::size_t space = std::min(statement.find_first_of(" \t"), statement.size());
    const std::string keyword = first_word(statement);
    const std::string rest = trim(statement.substr(space));
    if (keyword == "set") {
      const std::size_t equals = rest.find('=');
      if (equals == std::string::npos)
        fail("'=' is missing. Write 'set Name = value'.");
      open_sections.back()->set(trim(rest.substr(0, equals)), trim(rest.substr(equals + 1)), origin);
    } else if (keyword == "subsection") {
      if (open_sections.size() > max_section_depth)
        fail("subsections are nested too deeply. Close the earlier ones with 'end'.");
      open_sections.push_back(&open_sections.back()->open(rest, origin));
    } else if (keyword == "end" && rest.empty()) {
      if (open_sections.size() == base_depth)
        fail("'end' closes no subsection. Remove it.");
      open_sections.pop_back();
    } else if (keyword == "include")
      include(Entry{"include", rest, origin});
    else
      fail("cannot read '" + statement.substr(0, 80) +
           "'. A line is 'set Name = value', 'subsection Name', 'end' or 'include FILE'.");
  }

  void include(const Entry &entry) {
    // deal.II looks in the working folder alone.
    const std::filesystem::path in_working_folder = Entry{entry.name, entry.text, {}}.path();
    std::filesystem::path file = entry.path();
    if (std::error_code ignored; std::filesystem::exists(in_working_folder, ignored)) {
      if (!std::filesystem::exists(file, ignored))
        file = in_working_folder;
      else if (identity_of(file) != identity_of(in_working_folder))
        root.warnings.push_back(
            concat(entry.label(), " takes '", file.string(),
                   "', where deal.II would take the file of that name in the working folder. Rename one."));
    }
    root.files.push_back(file);
    const std::string text = entry.blame([&] { return read_text_file(file); });
    if (std::find(open_files.begin(), open_files.end(), identity_of(file)) != open_files.end())
      entry.fail("'" + entry.text + "' includes itself. Remove this line.");
    if (open_files.size() > max_include_depth)
      entry.fail(concat("files are included more than ", max_include_depth, " levels deep."));
    if ((n_included_bytes += text.size()) > max_bytes)
      entry.fail("the included files are above the limit of 32 MB. Include each only once.");
    read(text, file);
  }

  Section &root;
  std::vector<Section *> open_sections;
  std::vector<std::filesystem::path> open_files;
  std::size_t base_depth = 0, n_included_bytes = 0;
  int n_statements = 0;
};

} // namespace

Section read_parameter_text(const std::string &text, const std::filesystem::path &file) {
  Section root;
  root.origin = {file.string(), file.parent_path()};
  const std::string start = trim(text.substr(0, 1000)).substr(0, 1);
  if (start == "<")
    root.fail("this is XML. Write it as a .prm or a .json file, as ParameterHandler::print_parameters does.");
  if (start == "{")
    read_json_parameters(text, root);
  else
    Reader(root).read(text, file);
  return root;
}

Section read_parameter_file(const std::filesystem::path &file) {
  Section root = read_parameter_text(read_text_file(file), file);
  root.files.push_back(file);
  return root;
}

void apply_override(Section &input, const std::string &given, const std::string &means) {
  const std::string assignment = decode_text(given, means);
  const Origin origin{means + " '" + assignment + "'", ""};
  const std::size_t equals = assignment.find('=');
  const std::vector<std::string> path = split(assignment.substr(0, equals), '/');
  if (equals == std::string::npos || path.empty() || path.size() > max_section_depth)
    throw InputError(origin.place + ": write it as " + means + " 'Subsection/Entry = value'.");
  Section *section = &input;
  for (std::size_t i = 0; i + 1 < path.size(); ++i)
    section = &section->open(path[i], origin);
  section->set(path.back(), trim(assignment.substr(equals + 1)), origin);
}

} // namespace dealrom
