#pragma once

#include "expression/expression_parser.h"

#include <dealrom/core/errors.h>

#include <filesystem>
#include <list>

namespace dealrom {

/// Where something was written: "heat.prm:12", and the folder that its paths are relative to.
struct Origin {
  std::string place;
  std::filesystem::path folder;
};

/// One `set Name = text`. Its conversions throw InputErrors that name the place.
class Entry {
public:
  Entry() = default;
  /// An entry is no aggregate. If a later member's initialiser throws, GCC 12 destroys the members of an aggregate that
  /// is initialised by inner braces twice.
  Entry(std::string name, std::string text, Origin origin, bool is_set = false)
      : name(std::move(name)), text(std::move(text)), origin(std::move(origin)), is_set(is_set) {}

  std::string name;
  std::string text;
  Origin origin;
  bool is_set = false; ///< Whether the user wrote it. Otherwise it holds its default.

  bool empty() const { return text.empty(); }
  /// "heat.prm:12: Diffusion", to begin a message with.
  std::string label() const;
  [[noreturn]] void fail(const std::string &cause) const;

  /// Runs `action`, adding this entry's place to any InputError.
  template <typename Action>
  auto blame(const Action &action) const {
    try {
      return action();
    } catch (const InputError &error) {
      fail(error.what());
    }
  }

  /// The entry's pieces, each as an entry. Unless `n` is zero, there must be `n`.
  std::vector<Entry> pieces(char separator, int n = 0) const;
  /// `allowed` is a sum of `Variable::Kind`s.
  Expression expression(const Symbols &symbols, unsigned allowed) const;
  double real(const Symbols &symbols) const;
  std::vector<double> reals(const Symbols &symbols, int n) const;
  int integer(const Symbols &symbols, int least, int most) const;
  bool boolean() const;
  /// The position of the text among `choices`, whatever its letter case.
  int choice(const std::vector<std::string> &choices) const;
  std::filesystem::path path() const;
};

/// A parameter file, or a subsection of one.
///
/// Asking for an entry declares it, with its default and its help. What the user wrote and nobody asked for is an
/// error, raised by `check_all_known`.
class Section {
public:
  std::string title; ///< "Field v"
  std::string name;  ///< "v", for a section found by `named_sections`.
  Origin origin;
  /// Of the top level: the files that were read, and what their reader has to warn of.
  std::vector<std::filesystem::path> files;
  std::vector<std::string> warnings;

  Entry get(const std::string &entry, const std::string &default_text, const std::string &help);
  /// For messages: an entry at this subsection's place, with its title for a name and its name for a text.
  Entry heading() const { return {title, name, origin}; }
  Section &section(const std::string &subsection);
  /// The subsections called "`kind` NAME", in the order of the file.
  std::vector<Section *> named_sections(const std::string &kind);

  /// Whether a name stands as a whole word in some entry within that `counts`. A subsection's heading is an entry too.
  /// Letter case does not matter, and neither does which sign stands between the name's letters.
  bool mentions(const std::string &word, const std::function<bool(const Entry &)> &counts) const;

  [[noreturn]] void fail(const std::string &cause) const;
  void check_all_known() const;

  /// A parameter file with every declared entry, its value and its help.
  std::string resolved_text(int indent = 0) const;

  /// The entries that are set, each as it would be for --set.
  std::vector<std::string> settings(const std::string &prefix = "") const;
  /// The same before anything has asked for them, as they were written.
  std::vector<std::string> written_settings(const std::string &prefix = "") const;

  struct Declaration {
    Entry entry;
    std::string default_text, help;
  };
  const std::vector<Declaration> &declarations() const { return declared; }
  const std::list<Section> &subsections() const { return sections; }

  /// For readers. A later value replaces an earlier one, and a section may be opened again.
  void set(const std::string &entry, const std::string &text, const Origin &where);
  Section &open(const std::string &subsection, const Origin &where);
  /// Opens a subsection, and moves it before the others.
  void open_first(const std::string &subsection);

private:
  void check_room(const Origin &where) const;

  std::vector<Entry> written;
  std::vector<Declaration> declared;
  std::list<Section> sections;
  std::vector<std::string> declared_sections;
  bool is_known = false;
};

} // namespace dealrom
