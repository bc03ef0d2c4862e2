#include "mesh/files/scanner.h"

#include "core/text.h"

#include <algorithm>
#include <charconv>
#include <dealrom/core/errors.h>

namespace dealrom {
namespace {

std::string quoted_piece(std::string_view piece) {
  std::string shown(piece.substr(0, 40));
  std::replace_if(
      shown.begin(), shown.end(), [](char c) { return c < ' ' || c > '~'; }, '?');
  return "'" + shown + "'";
}

} // namespace

std::optional<long> parse_integer(std::string_view text) {
  text.remove_prefix(text.size() > 1 && text[0] == '+' ? 1 : 0);
  long value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size() ? std::optional(value) : std::nullopt;
}

std::string_view Scanner::peek() const {
  std::size_t first = position;
  while (first < text.size() && (is_space(text[first]) || (comment != 0 && text[first] == comment)))
    first = is_space(text[first]) ? first + 1 : std::min(text.find('\n', first), text.size());
  std::size_t last = first;
  while (last < text.size() && !is_space(text[last]))
    ++last;
  return text.substr(first, last - first);
}

std::string_view Scanner::word() {
  const std::string_view result = peek();
  position = result.data() + result.size() - text.data();
  require_whole(!result.empty());
  return result;
}

std::string_view Scanner::line() {
  require_bytes(1);
  const std::size_t end = std::min(text.find('\n', position), text.size());
  const std::string_view result = text.substr(position, end - position);
  position = std::min(end + 1, text.size());
  return result;
}

std::string_view Scanner::bytes(std::size_t n) {
  require_bytes(static_cast<double>(n));
  position += n;
  return text.substr(position - n, n);
}

std::size_t Scanner::n_items() {
  const long n = integer();
  if (n < 0)
    fail(concat(n, " is no count. Save the file again."));
  require_bytes(static_cast<double>(n));
  return n;
}

long Scanner::integer(std::string_view piece) const {
  const std::optional<long> value = parse_integer(piece);
  if (!value)
    fail(quoted_piece(piece) + " stands where a whole number is needed. Correct it, or save the file again.");
  return *value;
}

double Scanner::real(std::string_view piece) const {
  const auto convert = [](std::string_view digits, double &value) {
    const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), value);
    return error == std::errc() ? digits.substr(end - digits.data()) : std::string_view("?");
  };
  const std::string_view digits = piece.substr(piece.size() > 1 && piece[0] == '+' ? 1 : 0);
  double value = 0;
  std::string_view rest = convert(digits, value);
  if (rest.find_first_of("dD+-") == 0)
    rest = convert(concat(digits.substr(0, digits.size() - rest.size()), "e",
                          rest.substr(rest.find_first_of("dD") == 0 ? 1 : 0)),
                   value)
                   .empty()
               ? ""
               : "?";
  if (!rest.empty())
    fail(quoted_piece(piece) +
         " stands where a number is needed. Write one such as 0.25 or 1e-3, or save the file again.");
  return value;
}

void Scanner::fail(const std::string &cause) const {
  const std::string_view before = text.substr(0, position > 0 ? position - 1 : 0);
  throw InputError(concat(*file, ":", std::count(before.begin(), before.end(), '\n') + 1, ": ", cause));
}

void Scanner::require_whole(bool condition) const {
  if (!condition)
    fail("the file is cut short. Save or copy it again.");
}

void Labels::define(long label, unsigned index, const Scanner &place) {
  if (!indices.emplace(label, index).second)
    place.fail(concat("there is a second ", noun, " ", label, ". Give each a number of its own."));
}

unsigned Labels::at(long label, const Scanner &place) const {
  const auto found = indices.find(label);
  if (found == indices.end())
    place.fail(concat("there is no ", noun, " ", label, ". Check that the file is whole, with all that it includes."));
  return found->second;
}

} // namespace dealrom
