#pragma once

#include <optional>
#include <sstream>
#include <string>
#include <vector>

namespace dealrom {

/// Everything that a stream can print, joined into one string.
template <typename... Parts>
std::string concat(const Parts &...parts) {
  std::ostringstream out;
  (out << ... << parts);
  return out.str();
}

std::string trim(const std::string &text);

/// Lower case with single spaces: the form in which keywords, entry names and choices are compared.
std::string fold(const std::string &text);

/// Splits at each `separator` outside parentheses and trims the pieces. Blank text has no pieces.
std::vector<std::string> split(const std::string &text, char separator);

std::string join(const std::vector<std::string> &pieces, const std::string &separator = ", ");

/// A letter or underscore, followed by letters, digits and underscores.
bool is_identifier(const std::string &text);

/// With each printable character in place of `mark` and its two hexadecimal digits, as a space for "%20".
std::string unescaped(const std::string &text, char mark);

/// The letters and digits alone, in lower case.
std::string letters_of(const std::string &text);

/// How many characters must be added, removed, changed or swapped with their neighbour to make one text the other.
std::size_t edit_distance(const std::string &a, const std::string &b);

/// The end of a message about an unknown name: the nearest known name if one is near, and the known names.
std::string suggest(const std::string &unknown, const std::vector<std::string> &known);

/// The shortest text that reads back as exactly `value`.
std::string exact_text(double value);
void append_exact_text(std::string &text, double value);

/// `value` to three significant digits.
std::string short_text(double value);

/// "1 mode" or "2 modes".
std::string counted(long n, const std::string &noun);

std::string to_base64(const std::string &bytes);
/// Takes pieces that are encoded one after the other, too, and passes over white space. Nothing if it is no base64.
std::optional<std::string> from_base64(std::string_view text);

/// A duration in a unit that suits it.
std::string duration_text(double seconds);

/// The finite number that all of `text` spells, if any.
std::optional<double> parse_number(const std::string &text);

} // namespace dealrom
