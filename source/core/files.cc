#include "core/files.h"

#include "core/encoding.h"
#include "core/text.h"

#include <dealrom/core/errors.h>

#include <cerrno>
#include <cstring>

#include <fcntl.h>
#include <unistd.h>

namespace dealrom {
namespace {

bool flush_to_disk(const std::filesystem::path &file) {
  const int descriptor = ::open(file.c_str(), O_RDONLY);
  const bool flushed = descriptor >= 0 && ::fsync(descriptor) == 0;
  if (descriptor >= 0)
    ::close(descriptor);
  return flushed;
}

} // namespace

std::ifstream open_input(const std::filesystem::path &file) {
  std::error_code ignored;
  if (std::filesystem::is_directory(file, ignored))
    throw InputError("'" + file.string() + "' is a folder. Name a file.");
  std::ifstream in(file, std::ios::binary);
  if (!in)
    throw InputError("cannot read '" + file.string() + "': " + std::strerror(errno) + ". Check the path.");
  return in;
}

std::string read_file(const std::filesystem::path &file) {
  std::ostringstream content;
  content << open_input(file).rdbuf();
  return content.str();
}

std::string read_text_file(const std::filesystem::path &file) {
  constexpr std::size_t max_bytes = 16 << 20;
  std::ifstream in = open_input(file);
  std::string bytes;
  for (std::string chunk(4096, 0); in.read(chunk.data(), 4096).gcount() > 0;)
    if (bytes.append(chunk, 0, in.gcount()).size() > max_bytes)
      throw InputError("'" + file.string() + "' is above the limit of 16 MB. Name a parameter file.");
  return decode_text(std::move(bytes), file.string());
}

void prepare_folder(const std::filesystem::path &folder) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (!error && ::access(folder.c_str(), W_OK | X_OK) != 0)
    error.assign(errno, std::generic_category());
  if (error)
    throw InputError("cannot write to the folder '" + folder.string() + "': " + error.message() + ". Choose another.");
}

void replace_file(const std::filesystem::path &file, const std::function<bool(const std::filesystem::path &)> &write) {
  const std::filesystem::path partial = concat(file.string(), ".", ::getpid(), ".partial");
  try {
    if (!write(partial) || !flush_to_disk(partial) || ::rename(partial.c_str(), file.c_str()) != 0)
      throw ComputationError("cannot write '" + file.string() + "': " + std::strerror(errno) +
                             ". Free some space or choose another folder.");
  } catch (...) {
    ::unlink(partial.c_str());
    throw;
  }
}

void write_file(const std::filesystem::path &file, const std::function<void(std::ostream &)> &write) {
  replace_file(file, [&](const std::filesystem::path &partial) {
    std::ofstream out(partial, std::ios::binary);
    if (out)
      write(out);
    out.close();
    return !out.fail();
  });
}

void write_file(const std::filesystem::path &file, const std::string &content) {
  write_file(file, [&](std::ostream &out) { out << content; });
}

} // namespace dealrom
