#include "core/encoding.h"

#include <dealrom/core/errors.h>

#include <algorithm>
#include <optional>
#include <string_view>

#include <iconv.h>

namespace dealrom {
namespace {

using namespace std::string_view_literals;

std::optional<std::string> to_utf8(std::string bytes, const char *encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1)
    return std::nullopt;
  std::string text(3 * bytes.size(), '\0');
  char *in = bytes.data();
  char *out = text.data();
  std::size_t n_in = bytes.size();
  std::size_t n_out = text.size();
  iconv(converter, &in, &n_in, &out, &n_out);
  iconv_close(converter);
  text.resize(text.size() - n_out);
  return n_in == 0 ? std::optional(text) : std::nullopt;
}

std::string replaced(const std::string &text, std::string_view old, std::string_view fresh) {
  std::string result;
  for (std::size_t from = 0;; from += old.size()) {
    const std::size_t found = text.find(old, from);
    result.append(text, from, found - from);
    if ((from = found) == std::string::npos)
      return result;
    result += fresh;
  }
}

const char *wide_encoding(std::string_view bytes) {
  for (const auto &[mark, name] : {std::pair{"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                   {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                   {"\xFF\xFE"sv, "UTF-16LE"},
                                   {"\xFE\xFF"sv, "UTF-16BE"}})
    if (bytes.substr(0, mark.size()) == mark)
      return name;
  if (bytes.size() < 2 || (bytes[0] == 0) == (bytes[1] == 0))
    return nullptr;
  return bytes[0] == 0 ? "UTF-16BE" : "UTF-16LE";
}

bool is_ascii(const std::string &text) {
  return std::all_of(text.begin(), text.end(), [](unsigned char c) { return c < 0x80; });
}

std::string plain_line(std::string line, bool *guessed) {
  if (is_ascii(line))
    return line;
  for (const char *encoding : {"UTF-8", "WINDOWS-1252", "ISO-8859-1"})
    if (std::optional<std::string> text = to_utf8(line, encoding)) {
      if (guessed != nullptr && *text != line)
        *guessed = true;
      line = std::move(*text);
      break;
    }
  for (const char *space : {"\u00A0", "\u2002", "\u2003", "\u2007", "\u2009", "\u202F", "\u3000"})
    line = replaced(line, space, " ");
  return replaced(replaced(line, "\uFEFF", ""), "\u200B", "");
}

} // namespace

std::string decode_text(std::string bytes, const std::string &file, bool *guessed) {
  if (const char *encoding = wide_encoding(bytes))
    bytes = to_utf8(bytes, encoding).value_or(std::string(1, '\0'));
  if (bytes.find('\0') != std::string::npos)
    throw InputError("'" + file + "' is not a text file, or is damaged. Save it as plain text in UTF-8.");
  if (bytes.find('\r') == std::string::npos && is_ascii(bytes))
    return bytes;
  if (bytes.rfind("\uFEFF", 0) == 0)
    bytes.erase(0, 3);
  bytes = replaced(replaced(bytes, "\r\n", "\n"), "\r", "\n");
  std::string text;
  for (std::size_t from = 0; from < bytes.size();) {
    const std::size_t end = std::min(bytes.find('\n', from), bytes.size() - 1) + 1;
    text += plain_line(bytes.substr(from, end - from), guessed);
    from = end;
  }
  return text;
}

std::string with_plain_minus(std::string text) {
  if (!is_ascii(text))
    for (const char *dash : {"\u2212", "\u2013", "\u2012", "\u2010", "\u2011"})
      text = replaced(text, dash, "-");
  return text;
}

} // namespace dealrom
