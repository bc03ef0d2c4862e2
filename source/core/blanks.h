#pragma once

#include <string_view>

namespace dealrom {

// For readers that go through much text: these copy nothing, and ask no locale.

inline bool is_space(char c) {
  return c == ' ' || (c >= '\t' && c <= '\r');
}

inline std::string_view trimmed_view(std::string_view text) {
  while (!text.empty() && is_space(text.front()))
    text.remove_prefix(1);
  while (!text.empty() && is_space(text.back()))
    text.remove_suffix(1);
  return text;
}

} // namespace dealrom
