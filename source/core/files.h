#pragma once

#include <filesystem>
#include <fstream>
#include <functional>
#include <string>

namespace dealrom {

/// Throws an InputError that says why, if the file cannot be read.
std::ifstream open_input(const std::filesystem::path &file);

/// A file's bytes.
std::string read_file(const std::filesystem::path &file);

/// A file's text, by `decode_text`. It is for files that people write, and refuses one above 16 MB.
std::string read_text_file(const std::filesystem::path &file);

/// Creates the folder if need be, and throws an InputError if files cannot be written there.
void prepare_folder(const std::filesystem::path &folder);

/// Has `write` fill a path beside `file` and then renames it, so that `file` is always either its old self or
/// complete. Throws a ComputationError if `write` returns false or the rest fails.
void replace_file(const std::filesystem::path &file, const std::function<bool(const std::filesystem::path &)> &write);
void write_file(const std::filesystem::path &file, const std::function<void(std::ostream &)> &write);
void write_file(const std::filesystem::path &file, const std::string &content);

} // namespace dealrom
