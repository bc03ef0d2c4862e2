#include "core/text.h"

#include "core/encoding.h"

#include <boost/beast/core/detail/base64.hpp>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

namespace dealrom {
namespace {

bool is_blank(char c) {
  return std::isspace(static_cast<unsigned char>(c)) != 0;
}

} // namespace

std::size_t edit_distance(const std::string &a, const std::string &b) {
  std::vector<std::vector<std::size_t>> table(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  for (std::size_t i = 0; i <= a.size(); ++i)
    for (std::size_t j = 0; j <= b.size(); ++j) {
      table[i][j] = i == 0 || j == 0 ? i + j
                                     : std::min({table[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1),
                                                 table[i - 1][j] + 1, table[i][j - 1] + 1});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        table[i][j] = std::min(table[i][j], table[i - 2][j - 2] + 1);
    }
  return table.back().back();
}

std::string unescaped(const std::string &text, char mark) {
  std::string result;
  for (std::size_t i = 0; i < text.size(); ++i) {
    unsigned code = 0;
    const bool escape = text[i] == mark && i + 2 < text.size() &&
                        std::from_chars(&text[i + 1], &text[i + 3], code, 16).ptr == &text[i + 3] && code >= ' ';
    result += escape ? static_cast<char>(code) : text[i];
    i += escape ? 2 : 0;
  }
  return result;
}

std::string letters_of(const std::string &text) {
  std::string letters;
  for (const unsigned char c : text)
    if (std::isalnum(c) != 0)
      letters += static_cast<char>(std::tolower(c));
  return letters;
}

std::string trim(const std::string &text) {
  const auto first = std::find_if_not(text.begin(), text.end(), is_blank);
  const auto last = std::find_if_not(text.rbegin(), text.rend(), is_blank).base();
  return first < last ? std::string(first, last) : std::string();
}

std::string fold(const std::string &text) {
  std::string folded;
  for (const char c : trim(text))
    if (!is_blank(c))
      folded += static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
    else if (folded.back() != ' ')
      folded += ' ';
  return folded;
}

std::vector<std::string> split(const std::string &text, char separator) {
  if (trim(text).empty())
    return {};
  std::vector<std::string> pieces(1);
  int depth = 0;
  for (const char c : text) {
    depth += static_cast<int>(c == '(') - static_cast<int>(c == ')');
    if (c == separator && depth <= 0)
      pieces.emplace_back();
    else
      pieces.back() += c;
  }
  std::transform(pieces.begin(), pieces.end(), pieces.begin(), trim);
  return pieces;
}

std::string join(const std::vector<std::string> &pieces, const std::string &separator) {
  std::string text;
  for (std::size_t i = 0; i < pieces.size(); ++i)
    text += (i > 0 ? separator : "") + pieces[i];
  return text;
}

bool is_identifier(const std::string &text) {
  return !text.empty() && std::isdigit(static_cast<unsigned char>(text[0])) == 0 &&
         std::all_of(text.begin(), text.end(), [](unsigned char c) { return std::isalnum(c) != 0 || c == '_'; });
}

std::string suggest(const std::string &unknown, const std::vector<std::string> &known) {
  if (known.empty())
    return "There are none here.";
  std::string nearest;
  std::size_t least = std::min(unknown.size(), std::max<std::size_t>(3, unknown.size() / 3 + 1));
  for (const std::string &name : known)
    if (const std::size_t distance = edit_distance(fold(unknown.substr(0, 100)), fold(name.substr(0, 100)));
        distance < least) {
      least = distance;
      nearest = name;
    }
  constexpr std::size_t most_listed = 60;
  const std::vector<std::string> listed(known.begin(),
                                        known.begin() + static_cast<long>(std::min(known.size(), most_listed)));
  return concat(nearest.empty() ? "" : "Did you mean '" + nearest + "'? ", "Known here: ", join(listed),
                known.size() > most_listed ? ", …" : ".");
}

void append_exact_text(std::string &text, double value) {
  std::array<char, 32> buffer{};
  text.append(buffer.data(), std::to_chars(buffer.data(), buffer.data() + buffer.size(), value).ptr);
}

std::string exact_text(double value) {
  std::string text;
  append_exact_text(text, value);
  return text;
}

std::string short_text(double value) {
  std::ostringstream out;
  out.precision(3);
  if (value != 0 && std::abs(value) < 1e-2) {
    out.precision(2);
    out << std::scientific;
  }
  out << value;
  return out.str();
}

std::string counted(long n, const std::string &noun) {
  return concat(n, " ", noun, n == 1 ? "" : "s");
}

std::string to_base64(const std::string &bytes) {
  namespace base64 = boost::beast::detail::base64;
  std::string text(base64::encoded_size(bytes.size()), '\0');
  base64::encode(text.data(), bytes.data(), bytes.size());
  return text;
}

std::optional<std::string> from_base64(std::string_view text) {
  namespace base64 = boost::beast::detail::base64;
  std::string packed;
  std::copy_if(text.begin(), text.end(), std::back_inserter(packed), [](char c) { return !is_blank(c); });
  std::string bytes(base64::decoded_size(packed.size()) + 3, '\0');
  std::size_t n_bytes = 0;
  for (std::size_t from = 0; from < packed.size(); from = packed.find_first_not_of('=', from)) {
    const auto [n_written, n_read] = base64::decode(&bytes[n_bytes], &packed[from], packed.size() - from);
    if (n_read == 0)
      return std::nullopt;
    n_bytes += n_written;
    from += n_read;
  }
  bytes.resize(n_bytes);
  return bytes;
}

std::string duration_text(double seconds) {
  if (seconds < 0.9995e-3)
    return short_text(seconds * 1e6) + " µs";
  if (seconds < 0.9995)
    return short_text(seconds * 1e3) + " ms";
  if (seconds < 120)
    return short_text(seconds) + " s";
  return seconds < 7200 ? short_text(seconds / 60) + " min" : short_text(seconds / 3600) + " h";
}

std::optional<double> parse_number(const std::string &given) {
  const std::string text = with_plain_minus(given);
  const char *first = text.data();
  const char *last = first + text.size();
  if (text[0] == '+' && text[1] != '-')
    ++first;
  double value = 0;
  const auto [end, error] = std::from_chars(first, last, value);
  if (error != std::errc() || end != last || !std::isfinite(value))
    return std::nullopt;
  return value;
}

} // namespace dealrom
