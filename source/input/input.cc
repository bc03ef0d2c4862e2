#include "input/input.h"

#include "core/encoding.h"
#include "core/text.h"
#include "expression/generated_signal.h"

#include <algorithm>
#include <cmath>

namespace dealrom {
namespace {

/// A title's first word, folded, and the rest with its letter case.
std::pair<std::string, std::string> kind_and_name(const std::string &title) {
  const std::size_t space = std::min(title.find_first_of(" \t"), title.size());
  return {fold(title.substr(0, space)), trim(title.substr(space))};
}

void remember(std::vector<std::string> &names, const std::string &name) {
  if (std::find(names.begin(), names.end(), name) == names.end())
    names.push_back(name);
}

} // namespace

std::string Entry::label() const {
  return origin.place + ": " + name;
}

void Entry::fail(const std::string &cause) const {
  throw InputError(label() + ": " + cause);
}

std::vector<Entry> Entry::pieces(char separator, int n) const {
  std::vector<Entry> result;
  for (const std::string &piece : split(text, separator))
    result.push_back({name, piece, origin, is_set});
  if (n != 0 && static_cast<int>(result.size()) != n)
    fail(concat("'", text, "' has ", result.size(), result.size() == 1 ? " value" : " values", ". Give ", n,
                ", separated by '", separator, "', and write decimals with a point."));
  return result;
}

Expression Entry::expression(const Symbols &symbols, unsigned allowed) const {
  constexpr std::size_t max_length = 10000;
  if (empty())
    fail("a value is needed.");
  if (text.size() > max_length)
    fail(concat("the expression is longer than ", max_length, " characters. Name its constant parts in Constants."));
  Findings findings;
  Expression result = blame([&] { return symbols.parse(with_plain_minus(text), &findings); });
  if (symbols.listener)
    symbols.listener(label(), findings);
  for (const auto &[kind, what] : {std::pair<unsigned, const char *>{Variable::field, "a field"},
                                   {Variable::attribute, "the normal of a boundary"},
                                   {Variable::place, "the position or the region"},
                                   {Variable::time, inputs_in(result).empty() ? "the time" : "an input"},
                                   {Variable::parameter, "a parameter"}})
    if (result.depends_on(kind & ~allowed))
      fail(concat("'", text, "' depends on ", what, ", which this entry cannot."));
  if (result.is_constant() && !std::isfinite(result.value()))
    fail("'" + text + "' is not a finite number.");
  return result;
}

double Entry::real(const Symbols &symbols) const {
  return expression(symbols, 0).value();
}

std::vector<double> Entry::reals(const Symbols &symbols, int n) const {
  std::vector<double> values;
  for (const Entry &piece : pieces(',', n))
    values.push_back(piece.real(symbols));
  return values;
}

int Entry::integer(const Symbols &symbols, int least, int most) const {
  const double value = real(symbols);
  if (value != std::round(value) || value < least || value > most)
    fail(concat("'", text, "' is not a whole number from ", least, " to ", most, "."));
  return static_cast<int>(value);
}

bool Entry::boolean() const {
  return choice({"true", "false", "yes", "no", "on", "off"}) % 2 == 0;
}

int Entry::choice(const std::vector<std::string> &choices) const {
  const auto found = std::find(choices.begin(), choices.end(), fold(text));
  if (found == choices.end())
    fail("'" + text + "' is not a choice. " + suggest(text, choices));
  return static_cast<int>(found - choices.begin());
}

std::filesystem::path Entry::path() const {
  const bool quoted = text.size() > 1 && (text[0] == '"' || text[0] == '\'') && text.back() == text[0];
  return (origin.folder / (quoted ? text.substr(1, text.size() - 2) : text)).lexically_normal();
}

Entry Section::get(const std::string &entry, const std::string &default_text, const std::string &help) {
  Entry result{entry, default_text, origin};
  for (const Entry &candidate : written)
    if (fold(candidate.name) == fold(entry) && !candidate.empty())
      result = {entry, candidate.text, candidate.origin, true};
  if (std::none_of(declared.begin(), declared.end(), [&](const Declaration &d) { return d.entry.name == entry; }))
    declared.push_back({result, default_text, help});
  return result;
}

Section &Section::section(const std::string &subsection) {
  remember(declared_sections, subsection);
  Section &result = open(subsection, origin);
  result.title = subsection;
  result.is_known = true;
  return result;
}

std::vector<Section *> Section::named_sections(const std::string &kind) {
  remember(declared_sections, kind + " NAME");
  std::vector<Section *> result;
  for (Section &candidate : sections)
    if (const auto [its_kind, its_name] = kind_and_name(candidate.title); its_kind == fold(kind)) {
      if (its_name.empty())
        candidate.fail("the subsection needs a name, as in 'subsection " + kind + " NAME'.");
      candidate.title = concat(kind, " ", its_name);
      candidate.name = its_name;
      candidate.is_known = true;
      result.push_back(&candidate);
    }
  return result;
}

bool Section::mentions(const std::string &word, const std::function<bool(const Entry &)> &counts) const {
  const std::string wanted = fold(word);
  const auto is_sign = [](unsigned char c) { return std::isalnum(c) == 0; };
  const auto holds = [&](const Entry &entry) {
    const std::string text = counts(entry) && !wanted.empty() ? " " + fold(entry.text) + " " : "";
    const auto ends_word = [&](std::size_t i) { return is_sign(text[i]) && text[i] != '_'; };
    for (std::size_t at = 1; at + wanted.size() < text.size(); ++at)
      if (ends_word(at - 1) && ends_word(at + wanted.size()) &&
          std::equal(wanted.begin(), wanted.end(), &text[at],
                     [&](char a, char b) { return a == b || (is_sign(a) && is_sign(b)); }))
        return true;
    return false;
  };
  return std::any_of(written.begin(), written.end(), holds) ||
         std::any_of(sections.begin(), sections.end(), [&](const Section &child) {
           const auto [kind, its_name] = kind_and_name(child.title);
           return holds({kind, its_name, child.origin}) || child.mentions(word, counts);
         });
}

void Section::fail(const std::string &cause) const {
  throw InputError(origin.place + ": " + (title.empty() ? "" : title + ": ") + cause);
}

void Section::check_all_known() const {
  const std::string here = title.empty() ? "at the top level" : "in subsection " + title;
  std::vector<std::string> names;
  for (const Declaration &declaration : declared)
    names.push_back(declaration.entry.name);
  for (const Entry &entry : written)
    if (std::none_of(names.begin(), names.end(), [&](const std::string &n) { return fold(n) == fold(entry.name); }))
      throw InputError(
          concat(entry.origin.place, ": unknown entry '", entry.name, "' ", here, ". ", suggest(entry.name, names)));
  for (const Section &child : sections) {
    if (!child.is_known)
      throw InputError(concat(child.origin.place, ": unknown subsection '", child.title, "' ", here, ". ",
                              suggest(child.title, declared_sections)));
    child.check_all_known();
  }
}

std::string Section::resolved_text(int indent) const {
  const std::string margin(indent, ' ');
  std::string text;
  for (const auto &[entry, default_text, help] : declared) {
    std::string value;
    for (const char c : entry.text)
      value += c == '#' ? "\\#" : std::string(1, c);
    // A default stays a comment: setting an entry can mean more than its value, as it does for Modes.
    text += concat(margin, "# ", help, "\n", margin, entry.is_set ? "" : "# ",
                   trim("set " + entry.name + " = " + value), "\n");
  }
  for (const Section &child : sections)
    text += concat("\n", margin, "subsection ", child.title, "\n", child.resolved_text(indent + 2), margin, "end\n");
  return text;
}

std::vector<std::string> Section::settings(const std::string &prefix) const {
  std::vector<std::string> lines;
  for (const Declaration &declaration : declared)
    if (const Entry &entry = declaration.entry; entry.is_set)
      lines.push_back(concat(prefix, entry.name, " = ", entry.text));
  for (const Section &child : sections)
    for (std::string &line : child.settings(prefix + child.title + "/"))
      lines.push_back(std::move(line));
  return lines;
}

std::vector<std::string> Section::written_settings(const std::string &prefix) const {
  std::vector<std::string> lines(written.size());
  std::transform(written.begin(), written.end(), lines.begin(),
                 [&](const Entry &entry) { return concat(prefix, entry.name, " = ", entry.text); });
  for (const Section &child : sections)
    for (std::string &line : child.written_settings(prefix + child.title + "/"))
      lines.push_back(std::move(line));
  return lines;
}

void Section::check_room(const Origin &where) const {
  constexpr std::size_t max_items = 1000;
  if (written.size() + sections.size() > max_items)
    throw InputError(concat(where.place, ": a subsection may hold at most ", max_items, " entries and subsections."));
}

void Section::set(const std::string &entry, const std::string &text, const Origin &where) {
  check_room(where);
  const std::string folded = fold(entry);
  written.erase(
      std::remove_if(written.begin(), written.end(), [&](const Entry &old) { return fold(old.name) == folded; }),
      written.end());
  written.push_back({entry, text, where, true});
  for (Declaration &declaration : declared)
    if (fold(declaration.entry.name) == fold(entry))
      declaration.entry = {declaration.entry.name, text, where, true};
}

void Section::open_first(const std::string &subsection) {
  const Section &child = open(subsection, origin);
  sections.splice(sections.begin(), sections, std::find_if(sections.begin(), sections.end(), [&](const Section &other) {
                    return &other == &child;
                  }));
}

Section &Section::open(const std::string &subsection, const Origin &where) {
  const auto wanted = kind_and_name(subsection);
  for (Section &child : sections)
    if (kind_and_name(child.title) == wanted)
      return child;
  check_room(where);
  Section &child = sections.emplace_back();
  child.title = subsection;
  child.origin = where;
  return child;
}

} // namespace dealrom
