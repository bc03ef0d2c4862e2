#pragma once

#include <string>

namespace dealrom {

/// A text file's bytes as UTF-8, with \n between the lines, no byte-order mark and only plain spaces. It tells UTF-16
/// and UTF-32 by their mark or their zeros, and takes a line that is no UTF-8 as Windows-1252, which holds Latin-1.
/// Throws an InputError, which names the file, if the bytes are no text.
/// `guessed` is set if some line was taken as Windows-1252.
std::string decode_text(std::string bytes, const std::string &file, bool *guessed = nullptr);

/// With '-' for the minus signs and dashes that come with text from a document.
std::string with_plain_minus(std::string text);

} // namespace dealrom
