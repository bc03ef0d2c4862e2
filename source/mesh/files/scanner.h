#pragma once

#include "core/blanks.h"

#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

namespace dealrom {

/// A place in a mesh file's text, from which it is read. Faults are InputErrors that name the line. The text and the
/// file's name must outlive it.
class Scanner {
public:
  Scanner(const std::string &file, std::string_view text) : file(&file), text(text) {}

  /// Whether more than white space is left.
  bool has_words() const { return !peek().empty(); }
  bool has_lines() const { return position < text.size(); }
  /// The next word, or an empty one at the end.
  std::string_view peek() const;

  // These fail at the end of the text.
  std::string_view word();
  /// The rest of the line, without its end.
  std::string_view line();
  std::string_view bytes(std::size_t n);
  long integer() { return integer(word()); }
  double real() { return real(word()); }
  /// A number of items that are still to come, and so at most the number of bytes that are left.
  std::size_t n_items();

  // These convert a piece of the text.
  long integer(std::string_view piece) const;
  /// Fortran's 1.D-3 and 1.-3 are numbers too.
  double real(std::string_view piece) const;

  /// From here on, words pass over what follows this mark in a line.
  char comment = 0;

  /// At the line that was last read.
  [[noreturn]] void fail(const std::string &cause) const;
  /// These fail as a file does that is cut short.
  void require_whole(bool condition) const;
  void require_bytes(double n) const { require_whole(n <= static_cast<double>(text.size() - position)); }

private:
  const std::string *file;
  std::string_view text;
  std::size_t position = 0;
};

std::optional<long> parse_integer(std::string_view text);

/// The indices of a file's nodes or elements, by the numbers that the file gives them.
class Labels {
public:
  explicit Labels(const char *noun) : noun(noun) {}

  void define(long label, unsigned index, const Scanner &place);
  unsigned at(long label, const Scanner &place) const;

  std::unordered_map<long, unsigned> indices;

private:
  const char *noun;
};

} // namespace dealrom
